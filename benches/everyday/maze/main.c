#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static long neighbour(long cell, int d, long side) {
    long row = cell / side, column = cell % side;
    if (d == 0 && row > 0) return cell - side;
    if (d == 1 && row + 1 < side) return cell + side;
    if (d == 2 && column > 0) return cell - 1;
    if (d == 3 && column + 1 < side) return cell + 1;
    return -1;
}
static char open_[90000];
static long distance[90000], queue[90000];
int main(void) {
    long side = 300, seed = 9, total = 0;
    for (int k = 0; k < 80; k++) {
        for (long i = 0; i < side * side; i++) { seed = seed * 48271 % 2147483647; open_[i] = seed % 100 >= 30; distance[i] = -1; }
        long n = 0;
        distance[queue[n++] = side * side / 2 + side / 2] = 0;
        for (long i = 0; i < n; i++) {
            long here = distance[queue[i]];
            total += here;
            for (int d = 0; d < 4; d++) {
                long o = neighbour(queue[i], d, side);
                if (o >= 0 && open_[o] && distance[o] < 0) distance[queue[n++] = o] = here + 1;
            }
        }
    }
    printf("%ld\n", total);
}
