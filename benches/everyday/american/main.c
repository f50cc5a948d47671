#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { STEPS = 200 };
static double max(double a, double b) { return a < b ? b : a; }
int main(void) {
    double value[STEPS + 1], total = 0;
    for (double strike = 90; strike <= 110; strike += 0.125) {
        double low = 0.05, high = 1;
        do {
            double vol = (low + high) / 2, dt = 1.0 / STEPS, up = exp(vol * sqrt(dt));
            double p = (exp(0.05 * dt) - 1 / up) / (up - 1 / up), discount = exp(-0.05 * dt);
            for (int j = 0; j <= STEPS; j++) value[j] = max(strike - 100 * pow(up, 2 * j - STEPS), 0);
            for (int level = STEPS - 1; level >= 0; level--) {
                double spot = 100 * pow(up, -level);
                for (int j = 0; j <= level; j++, spot *= up * up) value[j] = max(discount * (p * value[j + 1] + (1 - p) * value[j]), strike - spot);
            }
            if (value[0] > 14) high = vol; else low = vol;
        } while (high - low >= 1e-8);
        total += low;
    }
    printf("%.0f\n", floor(total * 1000));
}
