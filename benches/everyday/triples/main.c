#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long gcd(long a, long b) { while (b) { long r = a % b; a = b; b = r; } return a; }
int main(void) {
    long limit = 6000000, *counts = calloc(limit + 1, sizeof *counts), single = 0, most = 0;
    for (long m = 2; m <= (long)sqrt(limit / 2); m++)
        for (long n = 1; n < m; n++)
            if ((m + n) % 2 && gcd(m, n) == 1)
                for (long around = 2 * m * m + 2 * m * n, p = around; p <= limit; p += around) counts[p]++;
    for (long p = 1; p <= limit; p++) { single += counts[p] == 1; if (counts[p] > most) most = counts[p]; }
    printf("%ld\n", single + most);
}
