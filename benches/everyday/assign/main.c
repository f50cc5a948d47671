#include <stdio.h>
#include <stdlib.h>

static long cheapest(const long *wages, int n) {
    long *best = malloc(sizeof *best << n);
    best[0] = 0;
    for (long jobs = 1; jobs < 1l << n; jobs++) {
        int worker = __builtin_popcountl(jobs) - 1;
        long least = 1000000000;
        for (int job = 0; job < n; job++)
            if (jobs & 1l << job) {
                long cost = best[jobs - (1l << job)] + wages[worker * n + job];
                if (cost < least) least = cost;
            }
        best[jobs] = least;
    }
    long result = best[(1l << n) - 1];
    free(best);
    return result;
}

int main(void) {
    long seed = 8, total = 0;
    for (int trial = 0; trial < 50; trial++) {
        long wages[16 * 16];
        for (int i = 0; i < 16 * 16; i++) {
            seed = seed * 48271 % 2147483647;
            long distance = seed / 30 % 20;
            wages[i] = seed % 30 + distance * distance;
        }
        total += cheapest(wages, 16);
    }
    printf("%ld\n", total);
}
