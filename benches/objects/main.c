#include <stdio.h>
#include <stdlib.h>
typedef struct Node { struct Node *left, *right; long key; } Node;
static Node *make(Node *left, Node *right, long key) {
  Node *node = malloc(sizeof *node);
  *node = (Node){left, right, key};
  return node;
}
static Node *build(long depth, long key) {
  if (depth == 0) return make(NULL, NULL, key);
  Node *left = build(depth - 1, 2 * key);
  return make(left, build(depth - 1, 2 * key + 1), key);
}
static long total(Node *node) {
  return node->key + (node->left ? total(node->left) : 0) + (node->right ? total(node->right) : 0);
}
static void drop(Node *node) {
  if (node->left) drop(node->left);
  if (node->right) drop(node->right);
  free(node);
}
int main(void) {
  long sum = 0;
  for (long key = 1; key <= 400; key++) { Node *tree = build(14, key); sum += total(tree); drop(tree); }
  printf("%ld\n", sum);
}
