#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINES = 1000, WIDTH = 64 };
typedef struct { const char *method, *path; long status, bytes; } Request;

static void log_line(char *line, long seed) {
    const char *method = seed % 5 == 0 ? "POST" : "GET";
    char path[32];
    switch (seed / 5 % 4) {
    case 0: strcpy(path, "/index.html"); break;
    case 1: snprintf(path, sizeof path, "/images/%ld.png", seed % 300); break;
    case 2: snprintf(path, sizeof path, "/api/users/%ld", seed % 10000); break;
    default: snprintf(path, sizeof path, "/search?page=%ld", seed % 20);
    }
    long outcome = seed / 20 % 25;
    int status = outcome == 0 ? 500 : outcome <= 2 ? 404 : 200;
    snprintf(line, WIDTH, "%s %s %d %ld", method, path, status, seed / 500 % 50000);
}

static bool parse(char *line, Request *request) {
    char *fields[4];
    for (int i = 0; i < 4; i++) {
        fields[i] = strsep(&line, " ");
        if (!fields[i]) return false;
    }
    if (line) return false;
    *request = (Request){fields[0], fields[1], atol(fields[2]), atol(fields[3])};
    return true;
}

static bool ends_with(const char *text, const char *end) {
    size_t length = strlen(text), tail = strlen(end);
    return length >= tail && strcmp(text + length - tail, end) == 0;
}

int main(void) {
    static char lines[LINES][WIDTH];
    long seed = 404, image_bytes = 0, api_failures = 0, posted_queries = 0;
    for (int batch = 0; batch < 700; batch++) {
        for (int i = 0; i < LINES; i++) {
            seed = seed * 48271 % 2147483647;
            log_line(lines[i], seed);
        }
        for (int i = 0; i < LINES; i++) {
            Request request;
            if (!parse(lines[i], &request)) continue;
            if (ends_with(request.path, ".png") && request.status == 200) image_bytes += request.bytes;
            if (strncmp(request.path, "/api/", 5) == 0 && request.status >= 400) api_failures++;
            if (strcmp(request.method, "POST") == 0 && strchr(request.path, '?')) posted_queries++;
        }
    }
    printf("%ld\n", image_bytes + 1000 * api_failures + posted_queries);
}
