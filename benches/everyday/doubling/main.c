#include <stdio.h>

typedef unsigned __int128 wide;
static const unsigned long m = 1000000000000000009;

static unsigned long fibonacci(unsigned long n) {
    unsigned long a = 0, b = 1;
    for (unsigned long bit = 1ul << 39; bit != 0; bit >>= 1) {
        unsigned long even = (wide)a * (2 * b + m - a) % m;
        unsigned long odd = ((wide)a * a + (wide)b * b) % m;
        if ((n & bit) == 0) {
            a = even;
            b = odd;
        } else {
            a = odd;
            b = (even + odd) % m;
        }
    }
    return a;
}

int main(void) {
    long total = 0;
    for (long k = 1; k <= 250000; k++) total += fibonacci(600000000000 + 1000003 * k) % 1000000;
    printf("%ld\n", total);
}
