#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long cards[20000], piles[20000];
int main(void) {
    long seed = 31, total = 0;
    for (int trial = 0; trial < 200; trial++) {
        long n = 0;
        for (int j = 0; j < 20000; j++) { seed = seed * 48271 % 2147483647; cards[j] = seed % 1000000; }
        for (int j = 0; j < 20000; j++) {
            long low = 0, high = n;
            while (low < high) { long middle = (low + high) / 2; if (piles[middle] < cards[j]) low = middle + 1; else high = middle; }
            piles[low] = cards[j];
            if (low == n) n++;
        }
        total += n;
    }
    printf("%ld\n", total);
}
