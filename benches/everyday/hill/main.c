#include <stdio.h>
#include <stdlib.h>

enum { MODULUS = 251, BLOCKS = 1000 };
typedef struct { int at[4]; } Vec;
static const int columns[4][4] = {{3, 10, 20, 7}, {20, 9, 17, 1}, {9, 4, 17, 12}, {5, 23, 2, 11}};
static const Vec offsets[3] = {{{1, 2, 3, 4}}, {{50, 7, 19, 88}}, {{200, 31, 0, 64}}};
static Vec text[BLOCKS];

static Vec encrypt(Vec plain, Vec previous) {
    Vec v;
    for (int i = 0; i < 4; i++) v.at[i] = plain.at[i] + previous.at[i];
    for (int round = 0; round < 3; round++) {
        Vec image = offsets[round];
        for (int j = 0; j < 4; j++)
            for (int i = 0; i < 4; i++) image.at[i] += columns[j][i] * v.at[j];
        for (int i = 0; i < 4; i++) v.at[i] = image.at[i] % MODULUS;
    }
    return v;
}

int main(void) {
    long seed = 6;
    for (int b = 0; b < BLOCKS; b++)
        for (int i = 0; i < 4; i++) {
            seed = seed * 48271 % 2147483647;
            text[b].at[i] = seed % 26;
        }
    const int weights[4] = {1, 3, 5, 7};
    Vec previous = {{0}};
    long total = 0;
    for (int pass = 0; pass < 4000; pass++)
        for (int b = 0; b < BLOCKS; b++) {
            Vec cipher = encrypt(text[b], previous);
            int change = 0;
            for (int i = 0; i < 4; i++) change += (cipher.at[i] - previous.at[i]) * weights[i];
            total += abs(change);
            previous = cipher;
        }
    printf("%ld\n", total);
}
