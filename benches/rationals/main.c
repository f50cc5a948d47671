#include <stdio.h>
typedef struct { long p, q; } Rat;
static Rat reduced(long p, long q) {
  long a = p, b = q;
  while (b) { long r = a % b; a = b; b = r; }
  return (Rat){p / a, q / a};
}
static Rat add(Rat a, Rat b) { return reduced(a.p * b.q + b.p * a.q, a.q * b.q); }
static Rat mul(Rat a, Rat b) { return reduced(a.p * b.p, a.q * b.q); }
Rat coefficients[] = {{1, 2}, {2, 3}, {3, 4}, {1, 6}};
static Rat value(Rat x) {
  Rat y = {0, 1};
  for (int i = 0; i < 4; i++) y = add(mul(y, x), coefficients[i]);
  return y;
}
int main(void) {
  long total = 0;
  for (long q = 1; q <= 800; q++) for (long p = 1; p <= 800; p++) total += value(reduced(p, q)).p % 1000;
  printf("%ld\n", total);
}
