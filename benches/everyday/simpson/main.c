#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static double simpson(double (*f)(double, double), double p, double a, double b, int n) {
    double h = (b - a) / n, sum = 0;
    for (int k = 1; k < n; k++) sum += (k % 2 ? 4 : 2) * f(a + k * h, p);
    return h / 3 * (f(a, p) + f(b, p) + sum);
}
static double arc(double t, double e) { double s = sin(t); return sqrt(1 - e * e * (s * s)); }
static double bell(double x, double unused) { return exp(-(x * x / 2)) / sqrt(2 * M_PI); }
int main(void) {
    double total = 0;
    for (int j = 1; j <= 5000; j++) total += 4 * simpson(arc, j / 5001.0, 0, M_PI / 2, 2000) + simpson(bell, 0, -0.001 * j, 0.001 * j, 2000);
    printf("%.0f\n", floor(1000 * total));
}
