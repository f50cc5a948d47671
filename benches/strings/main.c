#include <stdio.h>
#include <stdlib.h>
typedef struct { long len, cap; char *at; } Text;
static void push(Text *t, char c) {
  if (t->len == t->cap) t->at = realloc(t->at, t->cap = t->cap ? 2 * t->cap : 16);
  t->at[t->len++] = c;
}
static void push_number(Text *t, long n) {
  if (n >= 10) push_number(t, n / 10);
  push(t, '0' + n % 10);
}
static Text say(Text text) {
  Text said = {0, 0, NULL};
  for (long i = 0, run; i < text.len; i += run) {
    for (run = 1; i + run < text.len && text.at[i + run] == text.at[i];) run++;
    push_number(&said, run); push(&said, text.at[i]);
  }
  return said;
}
int main(void) {
  long total = 0;
  for (long seed = 1; seed <= 300; seed++) {
    Text text = {0, 0, NULL};
    push_number(&text, seed);
    for (int step = 0; step < 32; step++) { Text said = say(text); free(text.at); text = said; }
    total += text.len;
    free(text.at);
  }
  printf("%ld\n", total);
}
