#include <stdio.h>

enum { POINTS = 2000 };
typedef struct { long x, y; } Point;
static long seed = 19;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static Point random_point(void) {
    Point p;
    p.x = random_below(5000);
    p.x += random_below(5000);
    p.y = random_below(10000);
    return p;
}

static long turn(Point a, Point b, Point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static long squared_distance(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static Point leftmost(const Point *cloud) {
    Point best = cloud[0];
    for (int i = 0; i < POINTS; i++) {
        Point p = cloud[i];
        if (p.x < best.x || (p.x == best.x && p.y < best.y)) best = p;
    }
    return best;
}

static Point corner_after(Point here, const Point *cloud) {
    Point best = here;
    for (int i = 0; i < POINTS; i++) {
        Point p = cloud[i];
        long side = turn(here, best, p);
        if (side < 0 || (side == 0 && squared_distance(here, p) > squared_distance(here, best))) best = p;
    }
    return best;
}

static int hull(const Point *cloud, Point *corners) {
    Point start = leftmost(cloud);
    Point here = start;
    int count = 0;
    do {
        corners[count++] = here;
        here = corner_after(here, cloud);
    } while (squared_distance(here, start) > 0);
    return count;
}

static long twice_area(const Point *corners, int count) {
    long total = 0;
    for (int i = 0; i < count; i++) total += turn((Point){0, 0}, corners[i], corners[(i + 1) % count]);
    return total;
}

int main(void) {
    static Point cloud[POINTS], corners[POINTS];
    long total = 0;
    for (int trial = 0; trial < 1500; trial++) {
        for (int i = 0; i < POINTS; i++) cloud[i] = random_point();
        int count = hull(cloud, corners);
        total += twice_area(corners, count);
    }
    printf("%ld\n", total);
}
