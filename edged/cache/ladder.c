#include "edged/cache/ladder.h"

#include <string.h>

static int words(int rungs, int level) {
    return rungs == 0 ? 0 : ((rungs - 1) >> (6 * (level + 1))) + 1;
}

static void *extend(void *array, int count, int new_count, size_t size) {
    char *bytes = memory_resize(array, (size_t)new_count, size);
    memset(bytes + (size_t)count * size, 0, (size_t)(new_count - count) * size);
    return bytes;
}

static void grow(struct ladder *ladder) {
    int rungs = ladder->rungs == 0 ? 64 : ladder->rungs * 2;
    ladder->oldest = extend(ladder->oldest, ladder->rungs, rungs, sizeof(void *));
    for (int level = 0; level < LADDER_LEVELS; level++) {
        ladder->occupied[level] = extend(ladder->occupied[level], words(ladder->rungs, level),
                                         words(rungs, level), sizeof(uint64_t));
    }
    ladder->rungs = rungs;
}

void ladder_push(struct ladder *ladder, int rung, struct cache_entry *entry) {
    while (rung >= ladder->rungs) {
        grow(ladder);
    }
    if (ladder->oldest[rung] != NULL) {
        list_append(ladder->oldest[rung], &entry->link);
        return;
    }
    list_init(&entry->link);
    ladder->oldest[rung] = &entry->link;
    for (int level = 0, bit = rung; level < LADDER_LEVELS; level++, bit /= 64) {
        ladder->occupied[level][bit / 64] |= UINT64_C(1) << (bit % 64);
    }
}

void ladder_remove(struct ladder *ladder, int rung, struct cache_entry *entry) {
    if (!list_is_empty(&entry->link)) {
        if (ladder->oldest[rung] == &entry->link) {
            ladder->oldest[rung] = entry->link.next;
        }
        list_remove(&entry->link);
        return;
    }
    ladder->oldest[rung] = NULL;
    for (int level = 0, bit = rung; level < LADDER_LEVELS; level++, bit /= 64) {
        ladder->occupied[level][bit / 64] &= ~(UINT64_C(1) << (bit % 64));
        if (ladder->occupied[level][bit / 64] != 0) {
            return;
        }
    }
}

struct cache_entry *ladder_oldest(const struct ladder *ladder, int rung) {
    struct list *link = rung < ladder->rungs ? ladder->oldest[rung] : NULL;
    return link == NULL ? NULL : CONTAINER_OF(link, struct cache_entry, link);
}

/* Both searches climb until a word has a bit on the wanted side, then follow that bit down. */

int ladder_at_or_above(const struct ladder *ladder, int rung) {
    int bit = rung;
    for (int level = 0; level < LADDER_LEVELS && bit / 64 < words(ladder->rungs, level); level++) {
        uint64_t above = ladder->occupied[level][bit / 64] >> (bit % 64);
        if (above != 0) {
            bit += __builtin_ctzll(above);
            while (level-- > 0) {
                bit = bit * 64 + __builtin_ctzll(ladder->occupied[level][bit]);
            }
            return bit;
        }
        bit = bit / 64 + 1;
    }
    return LADDER_NONE;
}

int ladder_at_or_below(const struct ladder *ladder, int rung) {
    int bit = rung < ladder->rungs ? rung : ladder->rungs - 1;
    for (int level = 0; level < LADDER_LEVELS && bit >= 0; level++) {
        uint64_t below = ladder->occupied[level][bit / 64] << (63 - bit % 64);
        if (below != 0) {
            bit -= __builtin_clzll(below);
            while (level-- > 0) {
                bit = bit * 64 + 63 - __builtin_clzll(ladder->occupied[level][bit]);
            }
            return bit;
        }
        bit = bit / 64 - 1;
    }
    return LADDER_NONE;
}

void ladder_free(struct ladder *ladder) {
    free(ladder->oldest);
    for (int level = 0; level < LADDER_LEVELS; level++) {
        free(ladder->occupied[level]);
    }
    *ladder = (struct ladder){0};
}
