#include "common/census.h"

#include "common/clock.h"
#include "common/envelope.h"
#include "common/memory.h"

#include <string.h>

#define DEAD_REMEMBERED (600 * SECOND)

struct place {
    struct census_entry entry;
    int64_t lease_end;
    char text[]; /* the id, the URL and the admin URL */
};

struct census {
    struct place *places[CENSUS_LIMIT];
    size_t count;
    void (*changed)(void *context, const struct census_entry *entry);
    void *context;
};

struct census *census_create(void (*changed)(void *context, const struct census_entry *entry),
                             void *context) {
    struct census *census = memory_new(1, sizeof(*census));
    census->changed = changed;
    census->context = context;
    return census;
}

static void forget(struct census *census, size_t index) {
    free(census->places[index]);
    census->places[index] = census->places[--census->count];
}

void census_destroy(struct census *census) {
    while (census && census->count > 0) {
        forget(census, 0);
    }
    free(census);
}

static struct place *find_place(const struct census *census, uint64_t boot_id) {
    for (size_t index = 0; index < census->count; index++) {
        if (census->places[index]->entry.presence.boot_id == boot_id) {
            return census->places[index];
        }
    }
    return NULL;
}

static bool make_room(struct census *census) {
    size_t oldest = CENSUS_LIMIT;
    for (size_t index = 0; census->count == CENSUS_LIMIT && index < census->count; index++) {
        const struct census_entry *entry = &census->places[index]->entry;
        if (!entry->alive &&
            (oldest == CENSUS_LIMIT || entry->heard < census->places[oldest]->entry.heard)) {
            oldest = index;
        }
    }
    if (oldest < CENSUS_LIMIT) {
        forget(census, oldest);
    }
    return census->count < CENSUS_LIMIT;
}

static struct place *add_place(struct census *census, const struct presence *presence) {
    size_t length = strlen(presence->id) + strlen(presence->url) + strlen(presence->admin) + 3;
    struct place *place = memory_new(1, sizeof(*place) + length);
    char *url = stpcpy(place->text, presence->id) + 1;
    char *admin = stpcpy(url, presence->url) + 1;
    stpcpy(admin, presence->admin);
    place->entry.presence = *presence;
    place->entry.presence.id = place->text;
    place->entry.presence.url = url;
    place->entry.presence.admin = admin;
    census->places[census->count++] = place;
    return place;
}

static void set_alive(struct census *census, struct place *place, bool alive) {
    if (place->entry.alive != alive) {
        place->entry.alive = alive;
        census->changed(census->context, &place->entry);
    }
}

void census_hear(struct census *census, const struct presence *presence, int64_t now) {
    struct place *place = find_place(census, presence->boot_id);
    if (!place) {
        if (presence->lease == 0 || !make_room(census)) {
            return;
        }
        place = add_place(census, presence);
    } else if (presence->lease == 0 &&
               now > presence_overdue(&place->entry.presence, place->entry.heard)) {
        /* The broker also sends the will of a daemon that has merely stalled. Such a one trusts its
         * entries until its lease ends, and so must count as alive for as long. */
        return;
    }
    place->entry.presence.lease = presence->lease;
    place->entry.heard = now;
    place->lease_end = now + presence->lease;
    set_alive(census, place, presence->lease > 0);
}

static bool has_successor(const struct census *census, const struct census_entry *dead) {
    for (size_t index = 0; index < census->count; index++) {
        const struct census_entry *entry = &census->places[index]->entry;
        if (entry->heard > dead->heard && strcmp(entry->presence.id, dead->presence.id) == 0) {
            return true;
        }
    }
    return false;
}

void census_expire(struct census *census, int64_t now) {
    for (size_t index = census->count; index-- > 0;) {
        struct place *place = census->places[index];
        if (now >= place->lease_end) {
            set_alive(census, place, false);
        }
        if (!place->entry.alive &&
            (now >= place->entry.heard + DEAD_REMEMBERED || has_successor(census, &place->entry))) {
            forget(census, index);
        }
    }
}

void census_renew(struct census *census, int64_t now) {
    for (size_t index = 0; index < census->count; index++) {
        census->places[index]->lease_end = now + census->places[index]->entry.presence.lease;
    }
}

const struct census_entry *census_at(const struct census *census, size_t index) {
    return index < census->count ? &census->places[index]->entry : NULL;
}

static int compare_ids(const void *first, const void *second) {
    const struct census_entry *const *left = first;
    const struct census_entry *const *right = second;
    return strverscmp((*left)->presence.id, (*right)->presence.id);
}

json_t *census_edges_json(const struct census *census, int64_t now) {
    const struct census_entry *sorted[CENSUS_LIMIT];
    size_t count = 0;
    for (size_t index = 0; index < census->count; index++) {
        const struct census_entry *entry = &census->places[index]->entry;
        if (entry->presence.is_edge && (entry->alive || !has_successor(census, entry))) {
            sorted[count++] = entry;
        }
    }
    qsort(sorted, count, sizeof(const struct census_entry *), compare_ids);
    json_t *edges = json_array();
    for (size_t index = 0; index < count; index++) {
        const struct presence *edge = &sorted[index]->presence;
        int64_t silence = now - sorted[index]->heard;
        char boot[BOOT_TEXT_SIZE];
        json_array_append_new(edges, json_pack("{ss ss ss ss sb sf}", "id", edge->id, "url",
                                               edge->url, "admin", edge->admin, "boot",
                                               envelope_boot_text(edge->boot_id, boot), "alive",
                                               sorted[index]->alive && silence < edge->lease,
                                               "silent_seconds", (double)silence / SECOND));
    }
    return edges;
}
