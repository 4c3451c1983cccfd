/* A hash table from 64-bit ids to pointers, which it does not own. A zeroed struct is an empty
 * table. Ids made from users' text must come from a seeded hash. One thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct idmap_slot {
    uint64_t id;
    void *value; /* NULL in a free slot */
};

struct idmap {
    struct idmap_slot *slots;
    size_t capacity; /* 0 or a power of two */
    size_t count;
};

void *idmap_get(const struct idmap *map, uint64_t id);
/* `value` is not NULL. Returns the value that it replaces, or NULL. */
void *idmap_put(struct idmap *map, uint64_t id, void *value);
/* Returns the value that it removes, or NULL. */
void *idmap_remove(struct idmap *map, uint64_t id);
/* Visits every pair from `*cursor = 0`, then returns NULL. A change between two calls may make it
 * miss or repeat a pair. */
const struct idmap_slot *idmap_next(const struct idmap *map, size_t *cursor);
/* Leaves an empty table. */
void idmap_free(struct idmap *map);
