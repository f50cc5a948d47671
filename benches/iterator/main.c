#include <stdio.h>
int main(void) {
  volatile long size = 200000000;
  long total = 0;
  for (long k = 0, n = size; k < n; k++) total += k % 7;
  printf("%ld\n", total);
}
