#include <stdio.h>
#include <stdlib.h>

enum { POINTS = 175 };
typedef struct { long top[3], bottom; } Ratvec;
static long seed = 14;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static long gcd(long a, long b) {
    while (b != 0) {
        long rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static Ratvec reduce(Ratvec v) {
    long common = v.bottom;
    for (int i = 0; i < 3 && common > 1; i++) common = gcd(labs(v.top[i]), common);
    if (common == 1) return v;
    for (int i = 0; i < 3; i++) v.top[i] /= common;
    v.bottom /= common;
    return v;
}

static Ratvec combine(Ratvec a, long sign, Ratvec b) {
    Ratvec sum;
    for (int i = 0; i < 3; i++) sum.top[i] = a.top[i] * b.bottom + sign * b.top[i] * a.bottom;
    sum.bottom = a.bottom * b.bottom;
    return reduce(sum);
}

static Ratvec divide(Ratvec v, long by) {
    v.bottom *= by;
    return reduce(v);
}

static long height(Ratvec v) {
    long total = v.bottom;
    for (int i = 0; i < 3; i++) total += v.top[i] * v.top[i];
    return total;
}

int main(void) {
    Ratvec points[POINTS];
    for (int p = 0; p < POINTS; p++) {
        for (int i = 0; i < 3; i++) points[p].top[i] = random_below(41) - 20;
        points[p].bottom = 1 + random_below(12);
        points[p] = reduce(points[p]);
    }
    long total = 0;
    for (int i = 0; i < POINTS; i++)
        for (int j = 0; j < i; j++) {
            Ratvec middle = divide(combine(points[i], 1, points[j]), 2);
            for (int k = 0; k < j; k++) {
                Ratvec sum = combine(combine(points[i], 1, points[j]), 1, points[k]);
                total += height(combine(divide(sum, 3), -1, middle));
            }
        }
    printf("%ld\n", total);
}
