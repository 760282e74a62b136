/* Counts the edges that are taken in code built with -fsanitize-coverage=trace-pc, as AFL does. */

#include <stdint.h>
#include <string.h>

enum { MAP_SIZE = 1 << 16 };

static uint8_t taken[MAP_SIZE]; /* how often each edge was, since the last call of new_features */
static uint8_t seen[MAP_SIZE];  /* a bit for each power of two that its count has ever reached */
static uint32_t previous;

void __sanitizer_cov_trace_pc(void) {
    uint32_t place = (uintptr_t)__builtin_return_address(0) * 0x9E3779B97F4A7C15ull >> 48;
    taken[place ^ previous] += taken[place ^ previous] < 255;
    previous = place >> 1;
}

/* How many edges were taken a number of times that is new for them. It starts the counts again. */
int new_features(void) {
    int count = 0;
    for (int edge = 0; edge < MAP_SIZE; edge++) {
        if (taken[edge]) {
            uint8_t feature = 1 << (31 - __builtin_clz(taken[edge]));
            count += !(seen[edge] & feature);
            seen[edge] |= feature;
        }
    }
    memset(taken, 0, sizeof taken);
    previous = 0;
    return count;
}

int edges_seen(void) {
    int count = 0;
    for (int edge = 0; edge < MAP_SIZE; edge++)
        count += seen[edge] != 0;
    return count;
}
