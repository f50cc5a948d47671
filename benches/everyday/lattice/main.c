#include <math.h>
#include <stdio.h>

static const long n = 30000001;

static double coordinate(long k, long stride) {
    return 2.5 * ((double)(k * stride % n) / n) - 1.25;
}

static int inside(double x, double y, double z) {
    double off_ring = sqrt(x * x + y * y) - 0.8;
    return off_ring * off_ring + z * z < 0.16;
}

int main(void) {
    long hits = 0;
    for (long j = 1; j <= n; j++)
        hits += inside(coordinate(j, 1), coordinate(j, 11459029), coordinate(j, 16491013));
    printf("%ld\n", hits);
}
