#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef unsigned __int128 u128;
static const int witnesses[] = {2, 3, 5, 7, 11, 13, 17, 19, 23};
static uint64_t power_mod(uint64_t b, uint64_t e, uint64_t m) {
    uint64_t r = 1;
    for (; e; e /= 2) { if (e % 2) r = (u128)r * b % m; b = (u128)b * b % m; }
    return r;
}
static int passes(uint64_t n, uint64_t a, uint64_t d, int s) {
    uint64_t x = power_mod(a, d, n);
    if (x == 1 || x == n - 1) return 1;
    for (int i = 1; i < s; i++) { x = (u128)x * x % n; if (x == n - 1) return 1; }
    return 0;
}
static int prime(uint64_t n) {
    for (int i = 0; i < 9; i++) if (n % witnesses[i] == 0) return n == witnesses[i];
    uint64_t d = n - 1; int s = 0;
    while (d % 2 == 0) d /= 2, s++;
    for (int i = 0; i < 9; i++) if (!passes(n, witnesses[i], d, s)) return 0;
    return 1;
}
int main(void) {
    long count = 0;
    for (long i = 0; i < 1000000; i++) count += prime(1000000000000000 + i);
    printf("%ld\n", count);
}
