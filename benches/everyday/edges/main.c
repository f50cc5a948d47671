#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { W = 320, H = 240 };
static double image[W * H], b[W * H], kernel[9] = {1, 2, 1, 2, 4, 2, 1, 2, 1};
int main(void) {
    long found = 0;
    for (int frame = 0; frame < 120; frame++) {
        for (int i = 0; i < W * H; i++) image[i] = (i % W * (i / W) + frame * 7) % 256;
        for (int y = 1; y < H - 1; y++)
            for (int x = 1; x < W - 1; x++) {
                double acc = 0;
                for (int dy = -1; dy <= 1; dy++) for (int dx = -1; dx <= 1; dx++) acc += kernel[3 * (dy + 1) + dx + 1] * image[(y + dy) * W + x + dx];
                b[y * W + x] = acc / 16;
            }
        for (int y = 2; y < H - 2; y++)
            for (int x = 2; x < W - 2; x++) {
                int at = y * W + x;
                double gx = b[at - W + 1] + 2 * b[at + 1] + b[at + W + 1] - b[at - W - 1] - 2 * b[at - 1] - b[at + W - 1];
                double gy = b[at + W - 1] + 2 * b[at + W] + b[at + W + 1] - b[at - W - 1] - 2 * b[at - W] - b[at - W + 1];
                found += sqrt(gx * gx + gy * gy) > 150;
            }
    }
    printf("%ld\n", found);
}
