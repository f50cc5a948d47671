#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { W = 20 };
int main(void) {
    double prices[W], price = 100; long histogram[16] = {0}, seed = 99, trades = 0, most = 0; int position = 0;
    for (int i = 0; i < W; i++) prices[i] = 100;
    for (long day = 0; day < 4000000; day++) {
        seed = seed * 16807 % 2147483647;
        price += seed / 2147483647.0 - 0.5;
        prices[day % W] = price = price < 50 ? 50 : price > 150 ? 150 : price;
        double mean = 0, squares = 0;
        for (int i = 0; i < W; i++) mean += prices[i];
        mean /= W;
        for (int i = 0; i < W; i++) squares += (prices[i] - mean) * (prices[i] - mean);
        double deviation = sqrt(squares / W), score = deviation > 0 ? (price - mean) / deviation : 0;
        int bin = floor(2 * score + 8);
        histogram[bin < 0 ? 0 : bin > 15 ? 15 : bin]++;
        int wanted = score > 2 ? -1 : score < -2 ? 1 : fabs(score) < 0.5 ? 0 : position;
        if (wanted != position) trades++, position = wanted;
    }
    for (int i = 0; i < 16; i++) if (histogram[i] > most) most = histogram[i];
    printf("%ld\n", trades + most);
}
