#include <stdio.h>

enum { DEPOTS = 50, PRODUCTS = 200 };
typedef struct { long stock[PRODUCTS], shipped, refused; } Depot;
static Depot depots[DEPOTS];

static void deliver(Depot *d, long product, long amount) {
    d->stock[product] += amount;
}

static void ship(Depot *d, long product, long amount) {
    if (d->stock[product] >= amount) {
        d->stock[product] -= amount;
        d->shipped += amount;
    } else {
        d->refused++;
    }
}

int main(void) {
    for (int i = 0; i < DEPOTS; i++)
        for (int j = 0; j < PRODUCTS; j++) depots[i].stock[j] = 10;
    long seed = 99;
    for (long event = 0; event < 16000000; event++) {
        seed = seed * 48271 % 2147483647;
        long at = seed % DEPOTS;
        long product = seed / 64 % PRODUCTS;
        long amount = seed / 16384 % 8 + 1;
        if (seed / 131072 % 4 == 0) deliver(&depots[at], product, 3 * amount);
        else ship(&depots[at], product, amount);
    }
    long total = 0;
    for (int i = 0; i < DEPOTS; i++) {
        for (int j = 0; j < PRODUCTS; j++) total += depots[i].stock[j];
        total += 3 * depots[i].shipped + 7 * depots[i].refused;
    }
    printf("%ld\n", total);
}
