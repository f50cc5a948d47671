#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 1 << 15, P = 998244353 };
static long power(long b, long e) { long r = 1; for (; e; e /= 2) { if (e % 2) r = r * b % P; b = b * b % P; } return r; }
static void transform(long *a, long root) {
    for (long i = 1, j = 0; i < N; i++) {
        long bit = N / 2;
        while (j >= bit) j -= bit, bit /= 2;
        j += bit;
        if (i < j) { long t = a[i]; a[i] = a[j]; a[j] = t; }
    }
    for (long len = 2; len <= N; len *= 2) {
        long step = power(root, (P - 1) / len), half = len / 2;
        for (long s = 0; s < N; s += len)
            for (long k = s, w = 1; k < s + half; k++, w = w * step % P) {
                long u = a[k], v = a[k + half] * w % P;
                a[k] = (u + v) % P; a[k + half] = (u - v + P) % P;
            }
    }
}
static long f[N], g[N], t[N];
int main(void) {
    long sum = 0;
    for (long i = 0; i < N; i++) f[i] = g[i] = (i * i + 1) % P;
    for (int r = 0; r < 40; r++) {
        memcpy(t, f, sizeof t); transform(t, 3); transform(g, 3);
        for (long i = 0; i < N; i++) g[i] = t[i] * g[i] % P;
        transform(g, power(3, P - 2));
        for (long i = 0, scale = power(N, P - 2); i < N; i++) g[i] = g[i] * scale % P;
    }
    for (long i = 0; i < N; i++) sum += g[i];
    printf("%ld\n", sum);
}
