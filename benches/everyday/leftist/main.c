#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct Heap { long rank, key; struct Heap *l, *r; } Heap;
static long rank(Heap *h) { return h ? h->rank : 0; }
static Heap *meld(Heap *a, Heap *b) {
    if (!a || !b) return a ? a : b;
    if (a->key <= b->key) a->r = meld(a->r, b); else { b->r = meld(a, b->r); a = b; }
    if (rank(a->l) < rank(a->r)) { Heap *t = a->l; a->l = a->r; a->r = t; }
    a->rank = rank(a->r) + 1;
    return a;
}
static Heap *push(Heap *h, long key) { Heap *n = malloc(sizeof *n); *n = (Heap){1, key, 0, 0}; return meld(h, n); }
int main(void) {
    Heap *q = 0; long seed = 3, check = 0;
    for (int i = 0; i < 5000; i++) { seed = seed * 48271 % 2147483647; q = push(q, seed % 10000); }
    for (int i = 0; i < 1000000; i++) {
        long now = q->key; Heap *rest = meld(q->l, q->r); free(q);
        seed = seed * 48271 % 2147483647;
        check = (check * 31 + now) % 1000000007;
        q = push(rest, now + seed % 10000);
    }
    printf("%ld\n", check);
}
