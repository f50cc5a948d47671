#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 10 };
static long gcd(long a, long b) { while (b) { long r = a % b; a = b; b = r; } return a; }
static void swap(long *a, long *b) { long t = *a; *a = *b; *b = t; }
int main(void) {
    long p[N], total = 0;
    for (int i = 0; i < N; i++) p[i] = i;
    for (;;) {
        char seen[N] = {0}; long order = 1, descents = 0;
        for (int s = 0; s < N; s++)
            if (!seen[s]) {
                long length = 0;
                for (long at = s; !seen[at]; at = p[at]) seen[at] = 1, length++;
                order = order / gcd(order, length) * length;
            }
        for (int i = 0; i + 1 < N; i++) descents += p[i] > p[i + 1];
        total += order * descents;
        int i = N - 2, j = N - 1;
        while (i >= 0 && p[i] > p[i + 1]) i--;
        if (i < 0) break;
        while (p[j] < p[i]) j--;
        swap(p + i, p + j);
        for (i++, j = N - 1; i < j; i++, j--) swap(p + i, p + j);
    }
    printf("%ld\n", total);
}
