#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 120 };
static double a[N * N], b[N], x[N];
static void swap(double *p, double *q) { double t = *p; *p = *q; *q = t; }
int main(void) {
    long seed = 1; double check = 0;
    for (int t = 0; t < 300; t++) {
        for (int i = 0; i < N * N; i++) { seed = seed * 16807 % 2147483647; a[i] = seed / 2147483647.0 - 0.5; }
        for (int i = 0; i < N; i++) b[i] = 1;
        for (int k = 0; k < N; k++) {
            int p = k;
            for (int i = k + 1; i < N; i++) if (fabs(a[i * N + k]) > fabs(a[p * N + k])) p = i;
            for (int j = 0; j < N; j++) swap(&a[k * N + j], &a[p * N + j]);
            swap(&b[k], &b[p]);
            for (int i = k + 1; i < N; i++) {
                double f = a[i * N + k] / a[k * N + k];
                for (int j = k; j < N; j++) a[i * N + j] -= f * a[k * N + j];
                b[i] -= f * b[k];
            }
        }
        for (int i = N - 1; i >= 0; i--) {
            double rest = b[i];
            for (int j = i + 1; j < N; j++) rest -= a[i * N + j] * x[j];
            x[i] = rest / a[i * N + i];
        }
        check += fabs(x[0]);
    }
    printf("%.0f\n", floor(check * 1000));
}
