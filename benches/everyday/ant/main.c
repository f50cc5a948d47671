#include <stdio.h>

enum { SIDE = 128 };
static const int turns[] = {1, 3, 3, 1, 3};
static const int east[] = {0, 1, 0, -1};
static const int south[] = {-1, 0, 1, 0};
static int grid[SIDE][SIDE];

int main(void) {
    int x = 63, y = 63, heading = 0;
    for (long step = 0; step < 20000000; step++) {
        int colour = grid[y][x];
        heading = (heading + turns[colour]) % 4;
        grid[y][x] = (colour + 1) % 5;
        x = (x + east[heading] + SIDE) % SIDE;
        y = (y + south[heading] + SIDE) % SIDE;
    }
    long total = 0;
    for (int r = 0; r < SIDE; r++)
        for (int c = 0; c < SIDE; c++) total += (r + 1) * grid[r][c];
    printf("%ld\n", total);
}
