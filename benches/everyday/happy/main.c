#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static int digits(long n, long *found) { int k = 0; for (; n; n /= 10) found[k++] = n % 10; return k; }
static int happy(long n) {
    if (n == 1 || n == 4) return n == 1;
    long d[20], sum = 0;
    for (int i = 0, k = digits(n, d); i < k; i++) sum += d[i] * d[i];
    return happy(sum);
}
static int harshad(long n) {
    long d[20], sum = 0;
    for (int i = 0, k = digits(n, d); i < k; i++) sum += d[i];
    return n % sum == 0;
}
int main(void) {
    long count = 0;
    for (long m = 1; m <= 2000000; m++) count += happy(m) && !harshad(m);
    printf("%ld\n", count);
}
