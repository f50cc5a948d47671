#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static const long coins[] = {1, 2, 5, 10, 20, 50, 100, 200};
static long table[20000];
static long ways(long amount) {
    memset(table, 0, (amount + 1) * sizeof *table); table[0] = 1;
    for (int c = 0; c < 8; c++) for (long a = coins[c]; a <= amount; a++) table[a] = (table[a] + table[a - coins[c]]) % 1000000007;
    return table[amount];
}
static long fewest(long amount) {
    table[0] = 0;
    for (long a = 1; a <= amount; a++) {
        long least = a;
        for (int c = 0; c < 8; c++) if (coins[c] <= a && 1 + table[a - coins[c]] < least) least = 1 + table[a - coins[c]];
        table[a] = least;
    }
    return table[amount];
}
int main(void) {
    long total = 0;
    for (long k = 1; k <= 500; k++) { total += ways(37 * k); total += fewest(37 * k); }
    printf("%ld\n", total);
}
