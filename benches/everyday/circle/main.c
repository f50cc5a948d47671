#include <gmp.h>
#include <stdio.h>

int main(void) {
    mpz_t rest;
    mpz_init(rest);
    mpz_fac_ui(rest, 60);
    long total = 0;
    while (mpz_sgn(rest) != 0) {
        long radius = 16 * mpz_fdiv_q_ui(rest, rest, 1000000);
        long y = radius;
        long points = 0;
        for (long x = 1; x <= radius; x++) {
            while (x * x + y * y > radius * radius) y--;
            points += y;
        }
        total = (31 * total + points) % 1000000007;
    }
    printf("%ld\n", total);
    mpz_clear(rest);
}
