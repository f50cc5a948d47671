#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 200, LAYERS = 3 };
static int32_t network[LAYERS][WIDTH][WIDTH];
static long seed = 77;

static void fill(int32_t *row) {
    for (int i = 0; i < WIDTH; i++) {
        seed = seed * 48271 % 2147483647;
        row[i] = seed % 255 - 127;
    }
}

static int32_t dot(const int32_t *a, const int32_t *b) {
    int32_t total = 0;
    for (int i = 0; i < WIDTH; i++) total += a[i] * b[i];
    return total;
}

static void apply(int32_t layer[WIDTH][WIDTH], int32_t *signal) {
    int32_t output[WIDTH];
    for (int i = 0; i < WIDTH; i++) {
        int32_t level = dot(layer[i], signal) / 1024;
        output[i] = level < 0 ? 0 : level > 127 ? 127 : level;
    }
    memcpy(signal, output, sizeof output);
}

int main(void) {
    for (int l = 0; l < LAYERS; l++)
        for (int i = 0; i < WIDTH; i++) fill(network[l][i]);
    long total = 0;
    for (int sample = 0; sample < 3500; sample++) {
        int32_t signal[WIDTH];
        fill(signal);
        for (int l = 0; l < LAYERS; l++) apply(network[l], signal);
        for (int i = 0; i < WIDTH; i++) total += signal[i];
    }
    printf("%ld\n", total);
}
