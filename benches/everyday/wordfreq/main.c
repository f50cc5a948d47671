#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct { char *key; long n; } Entry;
static struct { Entry *at; int size; } table[65521];
static long seed = 11;
static long rnd(long n) { seed = seed * 48271 % 2147483647; return seed % n; }
static void count(const char *word) {
    uint32_t h = 5381;
    for (const char *c = word; *c; c++) h = h * 33 + *c;
    int b = h % 65521;
    for (int i = 0; i < table[b].size; i++)
        if (!strcmp(table[b].at[i].key, word)) { table[b].at[i].n++; return; }
    table[b].at = realloc(table[b].at, (table[b].size + 1) * sizeof(Entry));
    table[b].at[table[b].size++] = (Entry){strdup(word), 1};
}
int main(void) {
    long score = 0;
    for (int k = 0; k < 3000000; k++) {
        char word[8] = {0};
        for (int i = 0, n = 2 + rnd(4); i < n; i++) word[i] = "etaoinshrd"[rnd(10)];
        count(word);
    }
    for (int b = 0; b < 65521; b++)
        for (int i = 0; i < table[b].size; i++) score += strlen(table[b].at[i].key) * table[b].at[i].n * table[b].at[i].n;
    printf("%ld\n", score);
}
