#include <stdio.h>

enum { SIDE = 10000, BALLS = 200 };
typedef struct { long x, y, dx, dy, size, bounces; } Ball;
static long seed = 61;

static long random_below(long n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static Ball new_ball(void) {
    Ball b = {0};
    b.x = random_below(SIDE);
    b.y = random_below(SIDE);
    b.dx = random_below(61) - 30;
    b.dy = random_below(61) - 30;
    b.size = 50 + random_below(100);
    return b;
}

static void move(Ball *b) {
    b->x += b->dx;
    b->y += b->dy;
    if (b->x < 0 || b->x > SIDE) {
        b->dx = -b->dx;
        b->bounces++;
    }
    if (b->y < 0 || b->y > SIDE) {
        b->dy = -b->dy;
        b->bounces++;
    }
}

int main(void) {
    Ball balls[BALLS];
    for (int i = 0; i < BALLS; i++) balls[i] = new_ball();
    long total = 0;
    for (int tick = 0; tick < 7000; tick++) {
        for (int i = 0; i < BALLS; i++) move(&balls[i]);
        for (int i = 0; i < BALLS; i++)
            for (int j = 0; j < i; j++) {
                long across = balls[i].x - balls[j].x;
                long up = balls[i].y - balls[j].y;
                long reach = balls[i].size + balls[j].size;
                if (across * across + up * up < reach * reach) total++;
            }
    }
    for (int i = 0; i < BALLS; i++) total += balls[i].bounces;
    printf("%ld\n", total);
}
