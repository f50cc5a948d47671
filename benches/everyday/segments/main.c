#include <stdio.h>
#include <stdlib.h>

typedef struct Segment { struct Segment *low, *high; long sum; } Segment;

static Segment *added(Segment *node, long width, long position, long amount) {
    if (!node) node = calloc(1, sizeof *node);
    node->sum += amount;
    if (width == 1) return node;
    long half = width / 2;
    if (position < half) node->low = added(node->low, half, position, amount);
    else node->high = added(node->high, half, position - half, amount);
    return node;
}

static long sum_below(const Segment *node, long width, long end) {
    if (!node || end <= 0) return 0;
    if (end >= width) return node->sum;
    long half = width / 2;
    return sum_below(node->low, half, end) + sum_below(node->high, half, end - half);
}

int main(void) {
    long width = 8192, seed = 12, check = 0;
    Segment *tree = NULL;
    for (long step = 1; step <= 1500000; step++) {
        seed = seed * 48271 % 2147483647;
        tree = added(tree, width, seed % width, seed / width % 100);
        if (step % 8 == 0) check = (check + sum_below(tree, width, seed / 7 % width)) % 1000000007;
    }
    printf("%ld\n", check);
}
