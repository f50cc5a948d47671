#include <stdio.h>

enum { LENGTH = 1000 };

static long max(long a, long b) {
    return a > b ? a : b;
}

static long common_lengths(__int128 serial, int pairs) {
    long seed = (serial / 1000 + serial % 1000) % 2147483647;
    long total = 0;
    for (int pair = 0; pair < pairs; pair++) {
        long first[LENGTH], second[LENGTH];
        long best[LENGTH + 1] = {0};
        for (int i = 0; i < LENGTH; i++) {
            seed = seed * 16807 % 2147483647;
            first[i] = seed % 4;
            second[i] = seed / 4 % 4;
        }
        for (int i = 0; i < LENGTH; i++) {
            long diagonal = 0;
            for (int j = 1; j <= LENGTH; j++) {
                long above = best[j];
                long matched = first[i] == second[j - 1] ? diagonal + 1 : 0;
                best[j] = max(matched, max(above, best[j - 1]));
                diagonal = above;
            }
        }
        total += best[LENGTH];
    }
    return total;
}

int main(void) {
    __int128 serial = (__int128)904417350028 * 1000000000000 + 816273915046;
    printf("%ld\n", common_lengths(serial, 120));
}
