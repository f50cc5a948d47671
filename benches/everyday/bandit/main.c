#include <math.h>
#include <stdio.h>

enum { ARMS = 10 };
static double odds[ARMS];
static long seed = 33;

static int pays(int arm) {
    seed = seed * 16807 % 2147483647;
    return seed % 100000 / 100000.0 < odds[arm];
}

static int choose(const long *wins, const long *plays, long turn) {
    int best = 0;
    double best_bound = 0, spread = 2 * log(turn);
    for (int arm = 0; arm < ARMS; arm++) {
        double bound = (double)wins[arm] / plays[arm] + sqrt(spread / plays[arm]);
        if (bound > best_bound) {
            best = arm;
            best_bound = bound;
        }
    }
    return best;
}

static long winnings(long turns) {
    long wins[ARMS], plays[ARMS];
    for (int arm = 0; arm < ARMS; arm++) {
        wins[arm] = 1;
        plays[arm] = 2;
    }
    for (long turn = 2; turn < turns + 2; turn++) {
        int arm = choose(wins, plays, turn);
        plays[arm]++;
        if (pays(arm)) wins[arm]++;
    }
    long total = 0;
    for (int arm = 0; arm < ARMS; arm++) total += wins[arm];
    return total;
}

int main(void) {
    for (int arm = 0; arm < ARMS; arm++) odds[arm] = 0.30 + 0.02 * arm;
    long total = 0;
    for (int game = 0; game < 120; game++) total += winnings(20000);
    printf("%ld\n", total);
}
