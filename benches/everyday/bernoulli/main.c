#include <gmp.h>
#include <stdio.h>

enum { COUNT = 480, PRIME = 1000000007 };

static long fingerprint(mpq_t q) {
    return (mpz_fdiv_ui(mpq_numref(q), PRIME) + mpz_fdiv_ui(mpq_denref(q), PRIME)) % PRIME;
}

int main(void) {
    mpq_t line[COUNT], factor;
    mpq_init(factor);
    long check = 0;
    for (int m = 0; m < COUNT; m++) {
        mpq_init(line[m]);
        mpq_set_ui(line[m], 1, m + 1);
        for (int j = m; j >= 1; j--) {
            mpq_sub(line[j - 1], line[j - 1], line[j]);
            mpq_set_ui(factor, j, 1);
            mpq_mul(line[j - 1], line[j - 1], factor);
        }
        check = (check * 131 + fingerprint(line[0])) % PRIME;
    }
    printf("%ld\n", check);
}
