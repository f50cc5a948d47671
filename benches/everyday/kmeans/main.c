#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 20000, K = 12 };
static double px[N], py[N], cx[K], cy[K];
int main(void) {
    long seed = 77; double spread = 0;
    for (int i = 0; i < N; i++) {
        seed = seed * 16807 % 2147483647; px[i] = seed / 2147483647.0;
        seed = seed * 16807 % 2147483647; py[i] = seed / 2147483647.0;
    }
    for (int j = 0; j < K; j++) cx[j] = px[j], cy[j] = py[j];
    for (int pass = 0; pass < 300; pass++) {
        double sx[K] = {0}, sy[K] = {0}, members[K] = {0};
        for (int i = 0; i < N; i++) {
            int best = 0; double least = INFINITY;
            for (int j = 0; j < K; j++) {
                double dx = px[i] - cx[j], dy = py[i] - cy[j], d = dx * dx + dy * dy;
                if (d < least) least = d, best = j;
            }
            sx[best] += px[i]; sy[best] += py[i]; members[best]++; spread += least;
        }
        for (int j = 0; j < K; j++) cx[j] = sx[j] / members[j], cy[j] = sy[j] / members[j];
    }
    printf("%.0f\n", floor(spread));
}
