#include <stdio.h>
#include <string.h>

enum { N = 90, PRIME = 1009 };
typedef int Matrix[N][N];
static long seed = 21;

static void multiply(Matrix a, Matrix b) {
    Matrix product = {{0}};
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            for (int j = 0; j < N; j++) product[i][j] += a[i][k] * b[k][j];
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) a[i][j] = product[i][j] % PRIME;
}

static long closed_walks(long steps) {
    Matrix base, result;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            seed = seed * 48271 % 2147483647;
            base[i][j] = seed % 10 < 3;
            result[i][j] = i == j;
        }
    for (; steps > 0; steps /= 2) {
        if (steps % 2) multiply(result, base);
        multiply(base, base);
    }
    long trace = 0;
    for (int i = 0; i < N; i++) trace += result[i][i];
    return trace;
}

int main(void) {
    long total = 0;
    for (int graph = 0; graph < 12; graph++) total += closed_walks(1000003);
    printf("%ld\n", total);
}
