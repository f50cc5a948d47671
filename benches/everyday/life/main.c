#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 200 };
static long seed = 42;
static long rnd(long n) { seed = (seed * 1103515245 + 12345) % 2147483648; return seed / 65536 % n; }
static char grid[N][N], next[N][N];
static int neighbours(int r, int c) {
    int count = 0;
    for (int dr = -1; dr <= 1; dr++)
        for (int dc = -1; dc <= 1; dc++)
            if ((dr || dc) && grid[(r + dr + N) % N][(c + dc + N) % N]) count++;
    return count;
}
int main(void) {
    long total = 0;
    for (int r = 0; r < N; r++) for (int c = 0; c < N; c++) grid[r][c] = rnd(3) == 0;
    for (int g = 0; g < 200; g++) {
        for (int r = 0; r < N; r++)
            for (int c = 0; c < N; c++) { int n = neighbours(r, c); next[r][c] = n == 3 || (grid[r][c] && n == 2); }
        memcpy(grid, next, sizeof grid);
        for (int r = 0; r < N; r++) for (int c = 0; c < N; c++) total += grid[r][c];
    }
    printf("%ld\n", total);
}
