#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long state;
static double uniform(void) { state = state * 48271 % 2147483647; return state / 2147483647.0; }
static double service(int kind, double u) { return kind == 0 ? 1 + u : kind <= 2 ? 2 + 6 * u * u : 12 * u; }
int main(void) {
    long total = 0;
    for (int tellers = 2; tellers <= 9; tellers++) {
        double free_at[9] = {0}, now = 0;
        state = 2024;
        for (long c = 1; c <= 1500000; c++) {
            now += uniform() * 9.5 / tellers;
            int best = 0;
            for (int i = 1; i < tellers; i++) if (free_at[i] < free_at[best]) best = i;
            double start = free_at[best] > now ? free_at[best] : now;
            if (start - now > 2) total++;
            free_at[best] = start + service(c % 5, uniform());
        }
    }
    printf("%ld\n", total);
}
