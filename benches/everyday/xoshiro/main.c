#include <stdint.h>
#include <stdio.h>

typedef struct { uint64_t a, b, c, d; } Xoshiro;

static uint64_t rotate(uint64_t x, int by) {
    return x << by | x >> (64 - by);
}

static uint64_t draw(Xoshiro *g) {
    uint64_t result = rotate(g->b * 5, 7) * 9;
    uint64_t shifted = g->b << 17;
    g->c ^= g->a;
    g->d ^= g->b;
    g->b ^= g->c;
    g->a ^= g->d;
    g->c ^= shifted;
    g->d = rotate(g->d, 45);
    return result;
}

static long score(Xoshiro *dice) {
    long total = 0, best = 0;
    for (int i = 0; i < 5; i++) {
        long face = draw(dice) % 6 + 1;
        total += face;
        if (face > best) best = face;
    }
    return total * best;
}

int main(void) {
    Xoshiro dice = {11400714819323198485u, 13787848793156543929u, 10723151780598845931u, 2024};
    long total = 0;
    for (long i = 0; i < 12000000; i++) total += score(&dice);
    printf("%ld\n", total);
}
