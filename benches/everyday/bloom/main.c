#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static uint64_t fnv(uint64_t key, uint64_t salt) {
    uint64_t h = 14695981039346656037u ^ salt;
    for (int i = 0; i < 8; i++, key >>= 8) h = (h ^ (key & 255)) * 1099511628211u;
    return h;
}
static char bits[1000003];
int main(void) {
    uint64_t x = 88172645463325252; long hits = 0;
    for (int k = 0; k < 20; k++) {
        memset(bits, 0, sizeof bits);
        for (int i = 0; i < 200000; i++) {
            x ^= x << 13; x ^= x >> 7; x ^= x << 17;
            int seen = 1;
            for (int salt = 1; salt <= 3; salt++) { uint64_t at = fnv(x, salt) % 1000003; if (!bits[at]) seen = 0, bits[at] = 1; }
            hits += seen;
        }
    }
    printf("%ld\n", hits);
}
