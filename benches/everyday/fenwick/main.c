#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 50000 };
static long deck[N], tree[N + 1];
int main(void) {
    long seed = 17, total = 0;
    for (long i = 0; i < N; i++) deck[i] = i;
    for (int r = 0; r < 60; r++) {
        for (long i = 1; i < N; i++) { seed = seed * 48271 % 2147483647; long j = seed % (i + 1), c = deck[i]; deck[i] = deck[j]; deck[j] = c; }
        memset(tree, 0, sizeof tree);
        for (long seen = 0; seen < N; seen++) {
            total += seen;
            for (long i = deck[seen]; i > 0; i -= i & -i) total -= tree[i];
            for (long i = deck[seen] + 1; i <= N; i += i & -i) tree[i]++;
        }
    }
    printf("%ld\n", total);
}
