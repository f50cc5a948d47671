#include <stdio.h>

enum { PARTIES = 8, HOUSE = 151 };
static const long poll[PARTIES] = {31000, 24000, 14500, 11000, 8000, 5200, 4600, 1700};
static long seed = 1949;

static long swing(long share) {
    seed = seed * 48271 % 2147483647;
    return share * (800 + seed % 401) / 1000;
}

static void apply_threshold(long *votes) {
    long turnout = 0;
    for (int party = 0; party < PARTIES; party++) turnout += votes[party];
    for (int party = 0; party < PARTIES; party++)
        if (20 * votes[party] < turnout) votes[party] = 0;
}

static void apportion(const long *votes, long *seats) {
    for (int party = 0; party < PARTIES; party++) seats[party] = 0;
    for (int seat = 0; seat < HOUSE; seat++) {
        int best = 0;
        for (int party = 1; party < PARTIES; party++)
            if (votes[party] * (seats[best] + 1) > votes[best] * (seats[party] + 1)) best = party;
        seats[best]++;
    }
}

int main(void) {
    long wins = 0;
    for (int trial = 0; trial < 80000; trial++) {
        long votes[PARTIES], seats[PARTIES];
        for (int party = 0; party < PARTIES; party++) votes[party] = swing(poll[party]);
        apply_threshold(votes);
        apportion(votes, seats);
        long coalition = seats[1] + seats[2] + seats[4];
        if (2 * coalition > HOUSE) wins++;
    }
    printf("%ld\n", wins);
}
