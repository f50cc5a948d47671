#include <math.h>
#include <stdio.h>

enum { REACH = 40 };

static double potential(double square) {
    double inverse_cube = 1 / (square * square * square);
    return 4 * (inverse_cube * inverse_cube - inverse_cube);
}

static double energy(double spacing) {
    double total = 0;
    for (int x = 0; x <= REACH; x++) {
        double plane = 0;
        for (int y = 0; y <= REACH; y++) {
            double line = 0;
            for (int z = 1; z <= REACH; z++) {
                double dx = spacing * x, dy = spacing * y, dz = spacing * z;
                line += potential(dx * dx + dy * dy + dz * dz);
            }
            plane += line;
        }
        total += plane;
    }
    return total;
}

int main(void) {
    double total = 0;
    for (int k = 1; k <= 1200; k++) total += energy(1 + 0.0005 * k);
    printf("%.0f\n", floor(-10000 * total));
}
