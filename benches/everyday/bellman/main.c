#include <stdint.h>
#include <stdio.h>

enum { CITIES = 1000, FLIGHTS = 5000 };
typedef struct { size_t origin, target; int64_t fare; } Flight;
static Flight flights[FLIGHTS];

static long total_fares(size_t home, int rounds) {
    int64_t cost[CITIES];
    for (int i = 0; i < CITIES; i++) cost[i] = INT64_MAX;
    cost[home] = 0;
    for (int round = 0; round < rounds; round++)
        for (int i = 0; i < FLIGHTS; i++) {
            Flight flight = flights[i];
            int64_t so_far = cost[flight.origin];
            if (so_far != INT64_MAX && so_far + flight.fare < cost[flight.target])
                cost[flight.target] = so_far + flight.fare;
        }
    long total = 0;
    for (int i = 0; i < CITIES; i++)
        if (cost[i] < INT64_MAX) total += cost[i];
    return total;
}

int main(void) {
    long seed = 17;
    for (int i = 0; i < FLIGHTS; i++) {
        seed = seed * 48271 % 2147483647;
        flights[i] = (Flight){seed % 1000, seed / 1000 % 1000, seed % 491 + 20};
    }
    long total = 0;
    for (size_t home = 0; home < CITIES; home++) total += total_fares(home, 24);
    printf("%ld\n", total);
}
