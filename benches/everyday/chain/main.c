#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static long seed = 23;

static long cheapest(const long *sizes, int n) {
    long *cost = malloc(n * n * sizeof *cost);
    for (int i = 0; i < n * n; i++) cost[i] = LONG_MAX;
    for (int i = 0; i < n; i++) cost[i * n + i] = 0;
    for (int span = 1; span < n; span++)
        for (int i = 0; i < n - span; i++) {
            int j = i + span;
            for (int k = i; k < j; k++) {
                long split = cost[i * n + k] + cost[(k + 1) * n + j] + sizes[i] * sizes[k + 1] * sizes[j + 1];
                if (split < cost[i * n + j]) cost[i * n + j] = split;
            }
        }
    long result = cost[n - 1];
    free(cost);
    return result;
}

int main(void) {
    enum { COUNT = 120 };
    long total = 0;
    for (int chain = 0; chain < 400; chain++) {
        long sizes[COUNT + 1];
        for (int i = 0; i <= COUNT; i++) {
            seed = seed * 48271 % 2147483647;
            sizes[i] = 5 + seed % 95;
        }
        total += cheapest(sizes, COUNT);
    }
    printf("%ld\n", total);
}
