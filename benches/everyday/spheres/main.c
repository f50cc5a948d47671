#include <math.h>
#include <stdio.h>

typedef struct { double x, y, z; } Vec;
enum { SPHERES = 8, SIDE = 2200 };
static const Vec eye = {0, 0.5, -1};
static const double radius = 0.7;
static Vec light, centres[SPHERES];

static Vec minus(Vec a, Vec b) {
    return (Vec){a.x - b.x, a.y - b.y, a.z - b.z};
}

static Vec scaled(Vec a, double c) {
    return (Vec){a.x * c, a.y * c, a.z * c};
}

static double dot(Vec a, Vec b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Vec unit(Vec a) {
    return scaled(a, 1 / sqrt(dot(a, a)));
}

static double distance_to(Vec centre, Vec ray) {
    Vec offset = minus(centre, eye);
    double along = dot(offset, ray);
    Vec aside = minus(offset, scaled(ray, along));
    double room = radius * radius - dot(aside, aside);
    return room < 0 ? INFINITY : along - sqrt(room);
}

static long brightness(Vec ray) {
    double nearest = INFINITY;
    int hit = -1;
    for (int k = 0; k < SPHERES; k++) {
        double d = distance_to(centres[k], ray);
        if (d < nearest) {
            nearest = d;
            hit = k;
        }
    }
    if (hit < 0) return 0;
    Vec normal = unit(minus(scaled(ray, nearest), minus(centres[hit], eye)));
    return floor(255 * fmax(0, dot(normal, light)));
}

int main(void) {
    light = unit((Vec){-1, 2, -1.5});
    for (int k = 0; k < SPHERES; k++)
        centres[k] = (Vec){0.9 * k - 3.15, 0.6 * (k % 3) - 0.4, 4 + 0.5 * (k % 4)};
    double pixel = 1.6 / SIDE;
    long total = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++) total += brightness(unit((Vec){x * pixel - 0.8, 0.8 - y * pixel, 1}));
    printf("%ld\n", total);
}
