#include <stdio.h>
#include <stdlib.h>
typedef enum { NUMBER, MINUS, PLUS, TIMES } Kind;
typedef struct Expr { Kind kind; union { long number; struct { struct Expr *left, *right; }; }; } Expr;
static Expr *make(Expr e) { Expr *p = malloc(sizeof e); *p = e; return p; }
static Expr *build(long depth, long key) {
  if (depth == 0) return make((Expr){NUMBER, .number = key % 10});
  if (key % 5 == 0) return make((Expr){MINUS, .left = build(depth - 1, key + 1)});
  if (key % 2 == 0) return make((Expr){PLUS, .left = build(depth - 1, 3 * key + 1), .right = build(depth - 1, key + 3)});
  return make((Expr){TIMES, .left = build(depth - 1, 3 * key + 2), .right = build(depth - 1, key + 5)});
}
static long value(Expr *e) {
  switch (e->kind) {
    case NUMBER: return e->number;
    case MINUS: return 1000003 - value(e->left);
    case PLUS: return (value(e->left) + value(e->right)) % 1000003;
    default: return value(e->left) * value(e->right) % 1000003;
  }
}
static void drop(Expr *e) {
  if (e->kind != NUMBER) drop(e->left);
  if (e->kind >= PLUS) drop(e->right);
  free(e);
}
int main(void) {
  long total = 0;
  for (long key = 1; key <= 300; key++) { Expr *e = build(14, key); total += value(e); drop(e); }
  printf("%ld\n", total);
}
