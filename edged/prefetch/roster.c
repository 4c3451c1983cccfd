#include "edged/prefetch/roster.h"

#include "common/idmap.h"
#include "common/memory.h"

#include <string.h>

struct place {
    uint64_t id;
    bool used;
    uint64_t record[];
};

struct roster {
    struct idmap by_id;
    char *places;
    size_t stride;
    size_t limit;
    size_t hand;
};

static struct place *place_at(const struct roster *roster, size_t index) {
    return (struct place *)(void *)(roster->places + index * roster->stride);
}

struct roster *roster_create(size_t limit, size_t record_size) {
    struct roster *roster = memory_new(1, sizeof(*roster));
    roster->stride = sizeof(struct place) + (record_size + 7) / 8 * 8;
    roster->places = memory_new(limit, roster->stride);
    roster->limit = limit;
    return roster;
}

void roster_destroy(struct roster *roster) {
    idmap_free(&roster->by_id);
    free(roster->places);
    free(roster);
}

void *roster_find(const struct roster *roster, uint64_t id) {
    struct place *place = idmap_get(&roster->by_id, id);
    return place ? place->record : NULL;
}

static struct place *vacate(struct roster *roster) {
    for (;;) {
        struct place *place = place_at(roster, roster->hand);
        roster->hand = (roster->hand + 1) % roster->limit;
        if (!place->used) {
            idmap_remove(&roster->by_id, place->id);
            memset(place, 0, roster->stride);
            return place;
        }
        place->used = false;
    }
}

void *roster_use(struct roster *roster, uint64_t id) {
    struct place *place = idmap_get(&roster->by_id, id);
    if (!place) {
        size_t count = roster->by_id.count;
        place = count < roster->limit ? place_at(roster, count) : vacate(roster);
        place->id = id;
        idmap_put(&roster->by_id, id, place);
    }
    place->used = true;
    return place->record;
}

const void *roster_at(const struct roster *roster, size_t index, uint64_t *id) {
    if (index >= roster->by_id.count) {
        return NULL;
    }
    *id = place_at(roster, index)->id;
    return place_at(roster, index)->record;
}
