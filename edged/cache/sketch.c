#include "edged/cache/sketch.h"

#include "common/memory.h"
#include "common/random.h"

#include <string.h>

enum {
    ROWS = 4,
    LARGEST_COUNT = 15,
    FEWEST_WORDS = 64
};

struct counter {
    uint64_t *word;
    unsigned shift;
};

static struct counter locate(const struct sketch *sketch, uint64_t id, unsigned row) {
    uint64_t hash = random_mix(random_mix(id) + row);
    return (struct counter){&sketch->words[hash & (sketch->count - 1)], (unsigned)(hash >> 60) * 4};
}

static unsigned value_of(struct counter counter) {
    return (*counter.word >> counter.shift) & LARGEST_COUNT;
}

/* A key's word is chosen by the low bits of its hash, so after a doubling it finds either its old
 * word or the copy. */
static void double_words(struct sketch *sketch) {
    sketch->words = memory_resize(sketch->words, 2 * sketch->count, sizeof(uint64_t));
    memcpy(sketch->words + sketch->count, sketch->words, sketch->count * sizeof(uint64_t));
    sketch->count *= 2;
}

/* The larger of each pair of counters would be exact; their bitwise union is never below it. */
static void fold_words(struct sketch *sketch) {
    sketch->count /= 2;
    for (size_t i = 0; i < sketch->count; i++) {
        sketch->words[i] |= sketch->words[sketch->count + i];
    }
    sketch->words = memory_resize(sketch->words, sketch->count, sizeof(uint64_t));
}

void sketch_reserve(struct sketch *sketch, uint64_t entries) {
    if (sketch->count == 0) {
        *sketch = (struct sketch){memory_new(FEWEST_WORDS, sizeof(uint64_t)), FEWEST_WORDS};
    }
    while (sketch->count < entries) {
        double_words(sketch);
    }
    while (sketch->count > FEWEST_WORDS && sketch->count / 8 > entries) {
        fold_words(sketch);
    }
}

void sketch_add(struct sketch *sketch, uint64_t id) {
    for (unsigned row = 0; row < ROWS; row++) {
        struct counter counter = locate(sketch, id, row);
        if (value_of(counter) < LARGEST_COUNT) {
            *counter.word += UINT64_C(1) << counter.shift;
        }
    }
}

unsigned sketch_count(const struct sketch *sketch, uint64_t id) {
    unsigned lowest = LARGEST_COUNT;
    for (unsigned row = 0; row < ROWS; row++) {
        unsigned value = value_of(locate(sketch, id, row));
        lowest = value < lowest ? value : lowest;
    }
    return lowest;
}

void sketch_halve(struct sketch *sketch) {
    for (size_t i = 0; i < sketch->count; i++) {
        sketch->words[i] = (sketch->words[i] >> 1) & UINT64_C(0x7777777777777777);
    }
}

void sketch_free(struct sketch *sketch) {
    free(sketch->words);
    *sketch = (struct sketch){0};
}
