#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static const char *words[] = {"the ", "cat ", "sat ", "on ", "a ", "mat ", "and ", "then ", "ran ", "home "};
static char text[2100000];
static long trie[8000][27], codes[2100000];
static int letter(char c) { return c == ' ' ? 26 : c - 'a'; }
int main(void) {
    long seed = 5, total = 0; char *end = text;
    for (int i = 0; i < 400000; i++) { seed = seed * 48271 % 2147483647; end = stpcpy(end, words[seed % 10]); }
    for (long most = 500; most <= 8000; most += 500) {
        long size = 27, n = 0, at = letter(text[0]);
        memset(trie, -1, 27 * sizeof trie[0]);
        for (char *c = text + 1; *c; c++) {
            int k = letter(*c);
            if (trie[at][k] >= 0) { at = trie[at][k]; continue; }
            codes[n++] = at;
            if (size < most) { trie[at][k] = size; memset(trie[size++], -1, sizeof trie[0]); }
            at = k;
        }
        codes[n++] = at;
        total += n + codes[n - 1];
    }
    printf("%ld\n", total);
}
