#include "common/presence.h"

#include "common/buffer.h"
#include "common/clock.h"
#include "common/envelope.h"
#include "common/memory.h"

#define LONGEST_LEASE (24 * 3600 * SECOND)
#define DEAD_REMEMBERED (600 * SECOND)

json_t *presence_json(const struct presence *presence, const struct purge_marks *marks) {
    struct buffer text = {0};
    purge_marks_format(marks, &text);
    json_t *body =
        json_pack("{sb ss ss sI sI ss*}", "edge", presence->is_edge, "url", presence->url, "admin",
                  presence->admin, "lease_ms", (json_int_t)(presence->lease / MILLISECOND),
                  "sent_ms", (json_int_t)(presence->sent / MILLISECOND), "purges", text.data);
    buffer_free(&text);
    return body;
}

bool presence_read(const json_t *body, struct presence *presence, struct purge_marks *marks) {
    int is_edge = 0;
    json_int_t lease = 0;
    json_int_t sent = 0;
    const char *purges = NULL;
    if (json_unpack((json_t *)body, "{sb ss ss sI sI s?s}", "edge", &is_edge, "url", &presence->url,
                    "admin", &presence->admin, "lease_ms", &lease, "sent_ms", &sent, "purges",
                    &purges) != 0 ||
        lease < 0 || lease > LONGEST_LEASE / MILLISECOND || sent < 0 ||
        sent > INT64_MAX / 2 / MILLISECOND) {
        return false;
    }
    presence->is_edge = is_edge;
    presence->lease = lease * MILLISECOND;
    presence->sent = sent * MILLISECOND;
    return strlen(presence->url) <= PRESENCE_TEXT_LIMIT &&
           strlen(presence->admin) <= PRESENCE_TEXT_LIMIT && purge_marks_parse(purges, marks);
}

struct place {
    struct roster_entry entry;
    int64_t lease_end;
    char text[]; /* the id, the URL and the admin URL */
};

struct roster {
    struct place *places[ROSTER_LIMIT];
    size_t count;
    void (*changed)(void *context, const struct roster_entry *entry);
    void *context;
};

struct roster *roster_create(void (*changed)(void *context, const struct roster_entry *entry),
                             void *context) {
    struct roster *roster = memory_new(1, sizeof(*roster));
    roster->changed = changed;
    roster->context = context;
    return roster;
}

static void forget(struct roster *roster, size_t index) {
    free(roster->places[index]);
    roster->places[index] = roster->places[--roster->count];
}

void roster_destroy(struct roster *roster) {
    while (roster && roster->count > 0) {
        forget(roster, 0);
    }
    free(roster);
}

static struct place *find_place(const struct roster *roster, uint64_t boot_id) {
    for (size_t index = 0; index < roster->count; index++) {
        if (roster->places[index]->entry.presence.boot_id == boot_id) {
            return roster->places[index];
        }
    }
    return NULL;
}

static bool make_room(struct roster *roster) {
    size_t oldest = ROSTER_LIMIT;
    for (size_t index = 0; roster->count == ROSTER_LIMIT && index < roster->count; index++) {
        const struct roster_entry *entry = &roster->places[index]->entry;
        if (!entry->alive &&
            (oldest == ROSTER_LIMIT || entry->heard < roster->places[oldest]->entry.heard)) {
            oldest = index;
        }
    }
    if (oldest < ROSTER_LIMIT) {
        forget(roster, oldest);
    }
    return roster->count < ROSTER_LIMIT;
}

static struct place *add_place(struct roster *roster, const struct presence *presence) {
    size_t length = strlen(presence->id) + strlen(presence->url) + strlen(presence->admin) + 3;
    struct place *place = memory_new(1, sizeof(*place) + length);
    char *url = stpcpy(place->text, presence->id) + 1;
    char *admin = stpcpy(url, presence->url) + 1;
    stpcpy(admin, presence->admin);
    place->entry.presence = *presence;
    place->entry.presence.id = place->text;
    place->entry.presence.url = url;
    place->entry.presence.admin = admin;
    roster->places[roster->count++] = place;
    return place;
}

static void set_alive(struct roster *roster, struct place *place, bool alive) {
    if (place->entry.alive != alive) {
        place->entry.alive = alive;
        roster->changed(roster->context, &place->entry);
    }
}

/* The broker also sends the will of a daemon that has merely stalled. Such a one trusts its entries
 * until its lease ends, and so must count as alive for as long. */
static bool is_overdue(const struct roster_entry *entry, int64_t now) {
    return now > entry->heard + entry->presence.lease / HEARTBEATS_PER_LEASE + SECOND;
}

void roster_hear(struct roster *roster, const struct presence *presence, int64_t now) {
    struct place *place = find_place(roster, presence->boot_id);
    if (!place) {
        if (presence->lease == 0 || !make_room(roster)) {
            return;
        }
        place = add_place(roster, presence);
    } else if (presence->lease == 0 && is_overdue(&place->entry, now)) {
        return;
    }
    place->entry.presence.lease = presence->lease;
    place->entry.heard = now;
    place->lease_end = now + presence->lease;
    set_alive(roster, place, presence->lease > 0);
}

static bool has_successor(const struct roster *roster, const struct roster_entry *dead) {
    for (size_t index = 0; index < roster->count; index++) {
        const struct roster_entry *entry = &roster->places[index]->entry;
        if (entry->heard > dead->heard && strcmp(entry->presence.id, dead->presence.id) == 0) {
            return true;
        }
    }
    return false;
}

void roster_expire(struct roster *roster, int64_t now) {
    for (size_t index = roster->count; index-- > 0;) {
        struct place *place = roster->places[index];
        if (now >= place->lease_end) {
            set_alive(roster, place, false);
        }
        if (!place->entry.alive &&
            (now >= place->entry.heard + DEAD_REMEMBERED || has_successor(roster, &place->entry))) {
            forget(roster, index);
        }
    }
}

void roster_renew(struct roster *roster, int64_t now) {
    for (size_t index = 0; index < roster->count; index++) {
        roster->places[index]->lease_end = now + roster->places[index]->entry.presence.lease;
    }
}

const struct roster_entry *roster_at(const struct roster *roster, size_t index) {
    return index < roster->count ? &roster->places[index]->entry : NULL;
}

static int compare_ids(const void *first, const void *second) {
    const struct roster_entry *const *left = first;
    const struct roster_entry *const *right = second;
    return strverscmp((*left)->presence.id, (*right)->presence.id);
}

json_t *roster_edges_json(const struct roster *roster, int64_t now) {
    const struct roster_entry *sorted[ROSTER_LIMIT];
    size_t count = 0;
    for (size_t index = 0; index < roster->count; index++) {
        const struct roster_entry *entry = &roster->places[index]->entry;
        if (entry->presence.is_edge && (entry->alive || !has_successor(roster, entry))) {
            sorted[count++] = entry;
        }
    }
    qsort(sorted, count, sizeof(const struct roster_entry *), compare_ids);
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
