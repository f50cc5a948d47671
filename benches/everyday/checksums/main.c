#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static uint32_t table[256];
static uint8_t data[100000];
int main(void) {
    long total = 0;
    for (uint32_t n = 0; n < 256; n++) { uint32_t c = n; for (int k = 0; k < 8; k++) c = c & 1 ? c >> 1 ^ 3988292384u : c >> 1; table[n] = c; }
    for (long i = 0; i < 100000; i++) data[i] = i * i % 251;
    for (int round = 0; round < 300; round++) {
        uint32_t crc = ~0u, a = 1, b = 0;
        for (int i = 0; i < 100000; i++) crc = table[(crc ^ data[i]) & 255] ^ crc >> 8;
        for (int i = 0; i < 100000; i++) { a = (a + data[i]) % 65521; b = (b + a) % 65521; }
        crc = ~crc;
        total += (long)crc + (b * 65536 + a);
        data[round] = crc;
    }
    printf("%ld\n", total);
}
