#include <stdio.h>
#include <stdlib.h>
static long min(long a, long b) { return a < b ? a : b; }
static long *letters(long n, long seed) {
  long *a = malloc(n * sizeof *a);
  for (long i = 0; i < n; i++) { seed = seed * 48271 % 2147483647; a[i] = seed % 4; }
  return a;
}
static long distance(long *a, long m, long *b, long n) {
  long *above = malloc((n + 1) * sizeof *above);
  for (long j = 0; j <= n; j++) above[j] = j;
  for (long i = 0; i < m; i++) {
    long *row = malloc((n + 1) * sizeof *row), x = a[i];
    for (long j = 0; j <= n; j++) row[j] = i + 1;
    for (long j = 0; j < n; j++) row[j + 1] = min(min(row[j], above[j + 1]) + 1, above[j] + (x != b[j]));
    free(above);
    above = row;
  }
  return above[n];
}
int main(void) {
  volatile long n = 10000;
  printf("%ld\n", distance(letters(n, 1), n, letters(n, 2), n));
}
