#include <gmp.h>
#include <stdio.h>

static int is_prime(long n) {
    for (long d = 2; d * d <= n; d++)
        if (n % d == 0) return 0;
    return 1;
}

static int is_mersenne_prime(long p) {
    mpz_t candidate, s;
    mpz_init(candidate);
    mpz_ui_pow_ui(candidate, 2, p);
    mpz_sub_ui(candidate, candidate, 1);
    mpz_init_set_ui(s, 4);
    for (long i = 3; i <= p; i++) {
        mpz_mul(s, s, s);
        mpz_sub_ui(s, s, 2);
        mpz_tdiv_r(s, s, candidate);
    }
    int prime = mpz_sgn(s) == 0;
    mpz_clears(candidate, s, NULL);
    return prime;
}

int main(void) {
    long total = 0;
    for (long p = 3; p <= 1800; p++)
        if (is_prime(p) && is_mersenne_prime(p)) total += p;
    printf("%ld\n", total);
}
