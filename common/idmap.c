#include "common/idmap.h"

#include "common/memory.h"
#include "common/random.h"

/* The capacity is mixed in so that copying one table into another in slot order does not pile the
 * ids into one run. */
static size_t home(const struct idmap *map, uint64_t id) {
    return random_mix(id + map->capacity) & (map->capacity - 1);
}

/* The id's slot, or the free slot where it would go. */
static struct idmap_slot *probe(const struct idmap *map, uint64_t id) {
    size_t at = home(map, id);
    while (map->slots[at].value != NULL && map->slots[at].id != id) {
        at = (at + 1) & (map->capacity - 1);
    }
    return &map->slots[at];
}

static void grow(struct idmap *map) {
    struct idmap old = *map;
    map->capacity = old.capacity == 0 ? 16 : old.capacity * 2;
    map->slots = memory_new(map->capacity, sizeof(*map->slots));
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.slots[i].value != NULL) {
            *probe(map, old.slots[i].id) = old.slots[i];
        }
    }
    free(old.slots);
}

void *idmap_get(const struct idmap *map, uint64_t id) {
    return map->count == 0 ? NULL : probe(map, id)->value;
}

void *idmap_put(struct idmap *map, uint64_t id, void *value) {
    if (map->count * 4 >= map->capacity * 3) {
        grow(map);
    }
    struct idmap_slot *slot = probe(map, id);
    void *replaced = slot->value;
    map->count += replaced == NULL;
    *slot = (struct idmap_slot){id, value};
    return replaced;
}

void *idmap_remove(struct idmap *map, uint64_t id) {
    struct idmap_slot *slot = map->count == 0 ? NULL : probe(map, id);
    if (slot == NULL || slot->value == NULL) {
        return NULL;
    }
    void *removed = slot->value;
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(slot - map->slots);
    /* Close the hole with each later pair of the run that may stand there. */
    for (size_t at = (hole + 1) & mask; map->slots[at].value != NULL; at = (at + 1) & mask) {
        if (((at - home(map, map->slots[at].id)) & mask) >= ((at - hole) & mask)) {
            map->slots[hole] = map->slots[at];
            hole = at;
        }
    }
    map->slots[hole].value = NULL;
    map->count--;
    return removed;
}

const struct idmap_slot *idmap_next(const struct idmap *map, size_t *cursor) {
    while (*cursor < map->capacity) {
        const struct idmap_slot *slot = &map->slots[(*cursor)++];
        if (slot->value != NULL) {
            return slot;
        }
    }
    return NULL;
}

void idmap_free(struct idmap *map) {
    free(map->slots);
    *map = (struct idmap){0};
}
