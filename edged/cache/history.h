/* Keys without bodies, oldest first, each with one 64-bit value. A zeroed struct is an empty
 * history. Every operation is O(1) amortised. A pointer to a value is valid until the next change.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct history_record;

struct history {
    struct history_record *records; /* record 0 is unused, so that 0 means none */
    uint32_t *buckets;
    uint32_t bucket_count;
    uint32_t capacity; /* of records */
    uint32_t touched;  /* records ever used */
    uint32_t spare;    /* the first of the records that are free again */
    uint32_t oldest;
    uint32_t blank; /* ends the queue, and takes the next key */
    uint32_t count;
};

/* For keeping a double as a value. */
union history_number {
    double number;
    uint64_t bits;
};

enum {
    HISTORY_BYTES_PER_KEY = 28
};

/* The key's value, or NULL. */
uint64_t *history_find(const struct history *history, uint64_t id);
/* Adds a key that is not there as the newest, then forgets the oldest beyond `limit`. */
void history_add(struct history *history, uint64_t id, uint64_t value, uint64_t limit);
/* Removes a key. Without it, returns false and leaves `*value` alone. `value` may be NULL. */
bool history_take(struct history *history, uint64_t id, uint64_t *value);
/* Removes the oldest key of a history that is not empty. Either pointer may be NULL. */
void history_take_oldest(struct history *history, uint64_t *id, uint64_t *value);
/* Visits the values, oldest first, from `*cursor = 0`, then returns NULL. */
uint64_t *history_next(const struct history *history, uint32_t *cursor);
/* Leaves an empty history. */
void history_free(struct history *history);
