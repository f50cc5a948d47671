#include <stdio.h>

enum { N = 300 };
static int wishes[N][N], standing[N][N];
static long seed = 29;

static int random_below(int n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}

static void preferences(int *list) {
    for (int i = 0; i < N; i++) list[i] = i;
    for (int i = 1; i < N; i++) {
        int j = i - random_below(i + 1 < 40 ? i + 1 : 40);
        int other = list[j];
        list[j] = list[i];
        list[i] = other;
    }
}

static void proposals(int *asked) {
    int pupil[N], waiting[N];
    for (int i = 0; i < N; i++) {
        asked[i] = 0;
        pupil[i] = -1;
        waiting[i] = i;
    }
    int count = N;
    while (count > 0) {
        int turned_away = 0;
        for (int i = 0; i < count; i++) {
            int student = waiting[i];
            int tutor = wishes[student][asked[student]];
            int rival = pupil[tutor];
            asked[student]++;
            if (rival < 0) {
                pupil[tutor] = student;
            } else if (standing[tutor][student] < standing[tutor][rival]) {
                pupil[tutor] = student;
                waiting[turned_away++] = rival;
            } else {
                waiting[turned_away++] = student;
            }
        }
        count = turned_away;
    }
}

static long disappointment(void) {
    for (int student = 0; student < N; student++) preferences(wishes[student]);
    for (int tutor = 0; tutor < N; tutor++) {
        int list[N];
        preferences(list);
        for (int i = 0; i < N; i++) standing[tutor][list[i]] = i;
    }
    int asked[N];
    proposals(asked);
    long total = 0;
    for (int student = 0; student < N; student++) total += asked[student];
    return total;
}

int main(void) {
    long total = 0;
    for (int trial = 0; trial < 150; trial++) total += disappointment();
    printf("%ld\n", total);
}
