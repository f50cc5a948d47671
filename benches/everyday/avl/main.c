#include <stdio.h>
#include <stdlib.h>

typedef struct Node { struct Node *left, *right; long key, count, height; } Node;

static long height(const Node *m) {
    return m ? m->height : 0;
}

static long lean(const Node *m) {
    return height(m->left) - height(m->right);
}

static Node *measure(Node *m) {
    long l = height(m->left), r = height(m->right);
    m->height = 1 + (l > r ? l : r);
    return m;
}

static Node *turn_right(Node *m) {
    Node *top = m->left;
    m->left = top->right;
    top->right = measure(m);
    return measure(top);
}

static Node *turn_left(Node *m) {
    Node *top = m->right;
    m->right = top->left;
    top->left = measure(m);
    return measure(top);
}

static Node *balance(Node *m) {
    long gap = lean(m);
    if (gap > 1) {
        if (lean(m->left) < 0) m->left = turn_left(m->left);
        return turn_right(m);
    }
    if (gap < -1) {
        if (lean(m->right) > 0) m->right = turn_right(m->right);
        return turn_left(m);
    }
    return measure(m);
}

static Node *tally(Node *m, long x) {
    if (!m) {
        m = malloc(sizeof *m);
        *m = (Node){NULL, NULL, x, 1, 1};
        return m;
    }
    if (x == m->key) {
        m->count++;
        return m;
    }
    if (x < m->key) m->left = tally(m->left, x);
    else m->right = tally(m->right, x);
    return balance(m);
}

static long weight(const Node *m) {
    return m ? weight(m->left) + m->key * m->count * m->height + weight(m->right) : 0;
}

static void drop(Node *m) {
    if (!m) return;
    drop(m->left);
    drop(m->right);
    free(m);
}

int main(void) {
    long seed = 4, total = 0;
    for (int trial = 0; trial < 50; trial++) {
        Node *m = NULL;
        for (int i = 0; i < 25000; i++) {
            seed = seed * 48271 % 2147483647;
            m = tally(m, seed % 10000);
        }
        total += weight(m);
        drop(m);
    }
    printf("%ld\n", total);
}
