/* A queue of entries on each rung from 0 to 2^24 - 1, with the nearest occupied rung found in O(1).
 * It uses the entries' links. Memory follows the highest rung used. A zeroed struct is empty. */
#pragma once

#include "edged/cache/entry.h"

enum {
    LADDER_LEVELS = 4,
    LADDER_NONE = -1
};

struct ladder {
    struct list **oldest; /* rings without heads, which survive the array's growth */
    /* Level 0 has a bit for each occupied rung, and the others one for each word below that is not
     * zero. */
    uint64_t *occupied[LADDER_LEVELS];
    int rungs;
};

void ladder_push(struct ladder *ladder, int rung, struct cache_entry *entry);
void ladder_remove(struct ladder *ladder, int rung, struct cache_entry *entry);
/* NULL on an empty rung. */
struct cache_entry *ladder_oldest(const struct ladder *ladder, int rung);
/* The nearest occupied rung in one direction, this one included, or LADDER_NONE. */
int ladder_at_or_above(const struct ladder *ladder, int rung);
int ladder_at_or_below(const struct ladder *ladder, int rung);
void ladder_free(struct ladder *ladder);
