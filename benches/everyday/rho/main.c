#include <stdio.h>
#include <stdlib.h>

typedef unsigned __int128 wide;

static long gcd(long x, long y) {
    return y == 0 ? x : gcd(y, x % y);
}

static int is_prime(long n) {
    for (long d = 3; d * d <= n; d += 2)
        if (n % d == 0) return 0;
    return 1;
}

static long next_prime(long odd) {
    long n = odd + 2;
    while (!is_prime(n)) n += 2;
    return n;
}

static long advance(long x, long c, long n) {
    return ((wide)x * x + c) % n;
}

static long attempt(long n, long c) {
    long slow = 2, fast = 2;
    for (;;) {
        long product = 1;
        for (int i = 0; i < 128; i++) {
            slow = advance(slow, c, n);
            fast = advance(advance(fast, c, n), c, n);
            product = (wide)product * labs(slow - fast) % n;
        }
        long factor = gcd(n, product);
        if (factor > 1) return factor;
    }
}

int main(void) {
    long p = 700000001, q = 950000001, total = 0;
    for (int i = 0; i < 400; i++) {
        p = next_prime(p);
        q = next_prime(q);
        long n = p * q;
        long c = 1;
        long factor = attempt(n, c);
        while (factor == n) factor = attempt(n, ++c);
        total += factor < n / factor ? factor : n / factor;
    }
    printf("%ld\n", total);
}
