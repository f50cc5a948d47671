#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long solve(long *weights, long *values, long n, long capacity) {
    static long table[51][2001];
    for (long i = 0; i < n; i++) {
        long *above = table[i], *row = memset(table[i + 1], 0, sizeof table[0]);
        for (long w = 0; w <= capacity; w++) {
            if (w < weights[i]) row[w] = above[w];
            else { long take = above[w - weights[i]] + values[i]; row[w] = above[w] > take ? above[w] : take; }
        }
    }
    long left = capacity, picked = 0;
    for (long i = n; i > 0; i--) if (table[i][left] != table[i - 1][left]) picked++, left -= weights[i - 1];
    return table[n][capacity] + picked;
}
int main(void) {
    long seed = 5, total = 0, weights[50], values[50];
    for (int k = 0; k < 1000; k++) {
        for (int i = 0; i < 50; i++) { seed = seed * 48271 % 2147483647; weights[i] = seed % 200 + 1; values[i] = seed / 200 % 1000; }
        total += solve(weights, values, 50, 2000);
    }
    printf("%ld\n", total);
}
