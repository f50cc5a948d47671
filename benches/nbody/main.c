#include <math.h>
#include <stdio.h>
#include <stdlib.h>
typedef struct { double x, y, z; } V;
static V add(V a, V b) { return (V){a.x + b.x, a.y + b.y, a.z + b.z}; }
static V sub(V a, V b) { return (V){a.x - b.x, a.y - b.y, a.z - b.z}; }
static V scale(V a, double k) { return (V){a.x * k, a.y * k, a.z * k}; }
static double norm2(V a) { return a.x * a.x + a.y * a.y + a.z * a.z; }
static double simulate(long n, long steps) {
  double *mass = malloc(n * sizeof *mass);
  V *place = malloc(n * sizeof *place), *speed = malloc(n * sizeof *speed);
  for (long i = 0; i < n; i++) {
    mass[i] = i ? 0.0001 * i : 1;
    place[i] = (V){i, 0, 0.01 * i};
    speed[i] = (V){0, i ? 1 / sqrt(i) : 0, 0};
  }
  for (long step = 0; step < steps; step++) {
    for (long i = 0; i < n; i++)
      for (long j = i + 1; j < n; j++) {
        V d = sub(place[i], place[j]);
        double r2 = norm2(d), pull = 0.001 / (r2 * sqrt(r2));
        speed[i] = sub(speed[i], scale(d, mass[j] * pull));
        speed[j] = add(speed[j], scale(d, mass[i] * pull));
      }
    for (long i = 0; i < n; i++) place[i] = add(place[i], scale(speed[i], 0.001));
  }
  return norm2(place[n - 1]);
}
int main(void) { volatile long n = 8; printf("%.0f\n", floor(1000000 * simulate(n, 800000))); }
