#include <stdbool.h>
#include <stdio.h>

static long seed = 52;

static int random_below(int n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static void shuffle(int *deck) {
    for (int i = 1; i < 52; i++) {
        int j = random_below(i + 1);
        int card = deck[i];
        deck[i] = deck[j];
        deck[j] = card;
    }
}

static bool is_straight(const int *counts) {
    int run = 0;
    for (int i = 0; i < 14; i++) {
        run = counts[i % 13] == 0 ? 0 : run + 1;
        if (run == 5) return true;
    }
    return false;
}

static int payout(const int *hand) {
    int counts[13] = {0};
    bool flush = true;
    for (int i = 0; i < 5; i++) {
        counts[hand[i] % 13]++;
        if (hand[i] / 13 != hand[0] / 13) flush = false;
    }
    int most = 0, pairs = 0;
    for (int face = 0; face < 13; face++) {
        if (counts[face] > most) most = counts[face];
        if (counts[face] == 2) pairs++;
    }
    bool straight = is_straight(counts);
    if (straight && flush) return 50;
    if (most == 4) return 25;
    if (most == 3 && pairs == 1) return 9;
    if (flush) return 6;
    if (straight) return 4;
    if (most == 3) return 3;
    return pairs;
}

int main(void) {
    int deck[52];
    for (int i = 0; i < 52; i++) deck[i] = i;
    long total = 0;
    for (int deal = 0; deal < 200000; deal++) {
        shuffle(deck);
        for (int player = 0; player < 10; player++) total += payout(deck + 5 * player);
    }
    printf("%ld\n", total);
}
