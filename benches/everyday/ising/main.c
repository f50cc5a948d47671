#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 64 };
int main(void) {
    static int spin[N * N];
    long seed = 12345, total = 0;
    for (int i = 0; i < N * N; i++) spin[i] = 1;
    for (int s = 0; s < 2000; s++) {
        for (int r = 0; r < N; r++)
            for (int c = 0; c < N; c++) {
                int around = spin[(r + 1) % N * N + c] + spin[(r + N - 1) % N * N + c] + spin[r * N + (c + 1) % N] + spin[r * N + (c + N - 1) % N];
                int cost = 2 * spin[r * N + c] * around;
                seed = seed * 16807 % 2147483647;
                if (cost <= 0 || seed / 2147483647.0 < exp(-0.42 * cost)) spin[r * N + c] *= -1;
            }
        long m = 0;
        for (int i = 0; i < N * N; i++) m += spin[i];
        total += labs(m);
    }
    printf("%ld\n", total);
}
