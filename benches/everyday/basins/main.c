#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct { double re, im; } Z;
static Z times(Z a, Z b) { return (Z){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
static double norm(Z a) { return a.re * a.re + a.im * a.im; }
static int steps(Z z) {
    for (int k = 1; k <= 50; k++) {
        Z square = times(z, z), miss = times(square, z);
        miss.re -= 1;
        if (norm(miss) < 1e-12) return k;
        Z top = times(miss, (Z){square.re, -square.im});
        double bottom = 3 * norm(square);
        z = (Z){z.re - top.re / bottom, z.im - top.im / bottom};
    }
    return 50;
}
int main(void) {
    long total = 0;
    for (int y = 1; y <= 1000; y++) for (int x = 1; x <= 1000; x++) total += steps((Z){0.004 * x - 2.001, 0.004 * y - 2.001});
    printf("%ld\n", total);
}
