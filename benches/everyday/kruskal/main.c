#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct { long source, target, weight; } Edge;
static long seed = 7, parent[100000];
static long rnd(long n) { seed = seed * 48271 % 2147483647; return seed % n; }
static void sort(Edge *e, Edge *tmp, long n) {
    if (n <= 1) return;
    long h = n / 2, i = 0, j = h;
    sort(e, tmp, h); sort(e + h, tmp, n - h);
    for (long k = 0; k < n; k++) tmp[k] = j == n || (i < h && e[i].weight <= e[j].weight) ? e[i++] : e[j++];
    memcpy(e, tmp, n * sizeof *e);
}
static long find(long x) { while (parent[x] != x) x = parent[x] = parent[parent[x]]; return x; }
int main(void) {
    long n = 100000, m = 1000000, total = 0;
    Edge *e = malloc(m * sizeof *e), *tmp = malloc(m * sizeof *e);
    for (long i = 0; i < m; i++) { e[i].source = rnd(n); e[i].target = rnd(n); e[i].weight = rnd(1000000); }
    for (long i = 0; i < n; i++) parent[i] = i;
    sort(e, tmp, m);
    for (long i = 0; i < m; i++) {
        long a = find(e[i].source), b = find(e[i].target);
        if (a != b) { parent[a] = b; total += e[i].weight; }
    }
    printf("%ld\n", total);
}
