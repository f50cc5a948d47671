#include <math.h>
#include <stdio.h>

typedef struct { double x, y, z; } Vec;
static const double dt = 0.001;
static const Vec gravity = {0, 0, -9.81};

static Vec add(Vec a, Vec b) {
    return (Vec){a.x + b.x, a.y + b.y, a.z + b.z};
}

static Vec scale(double c, Vec a) {
    return (Vec){c * a.x, c * a.y, c * a.z};
}

static Vec cross(Vec a, Vec b) {
    return (Vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static double norm(Vec a) {
    return sqrt(a.x * a.x + a.y * a.y + a.z * a.z);
}

static Vec acceleration(Vec v, Vec w) {
    Vec drag = scale(-0.005 * norm(v), v);
    Vec magnus = scale(0.002, cross(w, v));
    return add(add(gravity, drag), magnus);
}

static double carry(Vec velocity, Vec spin) {
    Vec position = {0, 0, 1.5};
    do {
        velocity = add(velocity, scale(dt, acceleration(velocity, spin)));
        position = add(position, scale(dt, velocity));
    } while (position.z >= 0);
    return norm(position);
}

int main(void) {
    double total = 0;
    for (int a = 1; a <= 50; a++)
        for (int b = 1; b <= 50; b++)
            total += carry((Vec){30.5, 0.5, 8.1 + 0.25 * a}, (Vec){1.5, -0.7 * b, 0.3 * b});
    printf("%.0f\n", floor(100 * total));
}
