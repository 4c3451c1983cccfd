/* A count-min sketch with 4-bit counters: never too low a count of a key's requests, up to 15.
 * Start from a zeroed struct and sketch_reserve. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct sketch {
    uint64_t *words;
    size_t count; /* a power of two */
};

enum {
    SKETCH_BYTES_PER_ENTRY = 12
};

/* Sizes it for a cache of so many entries, and keeps the counts. */
void sketch_reserve(struct sketch *sketch, uint64_t entries);
void sketch_add(struct sketch *sketch, uint64_t id);
unsigned sketch_count(const struct sketch *sketch, uint64_t id);
void sketch_halve(struct sketch *sketch);
void sketch_free(struct sketch *sketch);
