#include <stdint.h>
#include <stdio.h>

enum { WIDTH = 4096, LINES = 4 };
static uint64_t state = 42;
static uint64_t salts[LINES];
static long counters[LINES * WIDTH];

static uint64_t split_mix(void) {
    state += 11400714819323198485u;
    uint64_t z = state;
    z = (z ^ z >> 30) * 13787848793156543929u;
    z = (z ^ z >> 27) * 10723151780598845931u;
    return z ^ z >> 31;
}

static uint64_t scramble(uint64_t key) {
    uint64_t a = (key ^ key >> 33) * 18397679294719823053u;
    uint64_t b = (a ^ a >> 33) * 14181476777654086739u;
    return b ^ b >> 33;
}

static long estimates(long n) {
    long total = 0;
    for (long i = 0; i < n; i++) {
        uint64_t key = split_mix();
        long least = n;
        for (int line = 0; line < LINES; line++) {
            long slot = line * WIDTH + scramble(key ^ salts[line]) % WIDTH;
            counters[slot]++;
            if (counters[slot] < least) least = counters[slot];
        }
        total += least;
    }
    return total;
}

int main(void) {
    for (int i = 0; i < LINES; i++) salts[i] = split_mix();
    printf("%ld\n", estimates(14000000));
}
