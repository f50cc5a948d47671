#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static double dot(const double *u, const double *v) { double s = 0; for (int j = 0; j < 4; j++) s += u[j] * v[j]; return s; }
static double points[1000][4], labels[1000];
int main(void) {
    double w[4] = {0}, truth[4] = {0.2, 1, -2, 0.5};
    for (int k = 1; k <= 1000; k++) {
        double *p = points[k - 1];
        p[0] = 1; p[1] = sin(k); p[2] = cos(3 * k); p[3] = sin(7 * k);
        labels[k - 1] = dot(p, truth) > 0;
    }
    for (int epoch = 0; epoch < 4000; epoch++)
        for (int k = 0; k < 1000; k++) {
            double miss = labels[k] - 1 / (1 + exp(-dot(w, points[k])));
            for (int j = 0; j < 4; j++) w[j] += 0.01 * miss * points[k][j];
        }
    printf("%.0f\n", floor(100 * dot(w, w)));
}
