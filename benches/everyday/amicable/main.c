#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { LIMIT = 2000000 };
static long least[LIMIT + 1];
static long power(long b, int e) { long r = 1; while (e--) r *= b; return r; }
static long aliquot(long n) {
    long rest = n, total = 1;
    while (rest > 1) {
        long p = least[rest]; int e = 0;
        while (rest % p == 0) rest /= p, e++;
        total *= (power(p, e + 1) - 1) / (p - 1);
    }
    return total - n;
}
int main(void) {
    long total = 0;
    for (long n = 0; n <= LIMIT; n++) least[n] = n;
    for (long p = 2; p * p <= LIMIT; p++)
        if (least[p] == p) for (long m = p * p; m <= LIMIT; m += p) if (least[m] == m) least[m] = p;
    for (long n = 2; n <= LIMIT; n++) { long q = aliquot(n); if (q != n && q <= LIMIT && aliquot(q) == n) total += n; }
    printf("%ld\n", total);
}
