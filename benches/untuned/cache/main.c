#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { bool valid, dirty; long block, last_used; } Line;
typedef struct { Line *lines; long set_count, ways, clock, hits, write_backs; } Cache;

static Line *line_for(Cache *cache, long block) {
    Line *lines = cache->lines + block % cache->set_count * cache->ways;
    Line *oldest = lines;
    for (Line *line = lines; line < lines + cache->ways; line++) {
        if (line->valid && line->block == block) {
            cache->hits++;
            return line;
        }
        if (line->last_used < oldest->last_used) oldest = line;
    }
    if (oldest->dirty) cache->write_backs++;
    oldest->valid = true;
    oldest->block = block;
    oldest->dirty = false;
    return oldest;
}

static void access_cache(Cache *cache, long address, bool writing) {
    cache->clock++;
    Line *line = line_for(cache, address / 64);
    line->last_used = cache->clock;
    if (writing) line->dirty = true;
}

static void exercise(Cache *cache, long accesses) {
    long seed = 3, address = 0;
    for (long i = 0; i < accesses; i++) {
        seed = seed * 48271 % 2147483647;
        if (seed % 10 == 0) address = seed / 10 % 1000000;
        else if (seed % 10 <= 2) address = seed / 10 % 20000;
        else address += 8;
        access_cache(cache, address, seed % 7 < 2);
    }
}

int main(void) {
    long check = 0;
    for (long ways = 1; ways <= 16; ways *= 2) {
        Cache cache = {.lines = calloc(512, sizeof(Line)), .set_count = 512 / ways, .ways = ways};
        exercise(&cache, 2000000);
        check += cache.hits + 3 * cache.write_backs;
        free(cache.lines);
    }
    printf("%ld\n", check);
}
