#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static void f(const double *y, double *k) { k[0] = 10 * (y[1] - y[0]); k[1] = y[0] * (28 - y[2]) - y[1]; k[2] = y[0] * y[1] - 8.0 / 3 * y[2]; }
int main(void) {
    double y[3] = {1, 1, 1}, k1[3], k2[3], k3[3], k4[3], t[3], h = 0.002;
    long changes = 0;
    for (long s = 0; s < 6000000; s++) {
        f(y, k1); for (int i = 0; i < 3; i++) t[i] = y[i] + h / 2 * k1[i];
        f(t, k2); for (int i = 0; i < 3; i++) t[i] = y[i] + h / 2 * k2[i];
        f(t, k3); for (int i = 0; i < 3; i++) t[i] = y[i] + h * k3[i];
        f(t, k4);
        double before = y[0];
        for (int i = 0; i < 3; i++) y[i] += h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        changes += before * y[0] < 0;
    }
    printf("%ld\n", changes);
}
