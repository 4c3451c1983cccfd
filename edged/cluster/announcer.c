#include "edged/cluster/announcer.h"

#include "common/clock.h"
#include "common/memory.h"

/* Snapshots are spaced by their size, so that peers that keep asking cannot flood the broker. */
#define SNAPSHOT_PAUSE (250 * MILLISECOND)
#define SNAPSHOT_PAUSE_PER_OBJECT 10

enum {
    MOST_WAITING_CHANGES = 65536
};

struct announcer {
    struct announcer_options options;
    /* Ids alone: whether each is held is looked up when it is sent, so neither their order nor a
     * repetition matters. */
    uint64_t *notes;
    size_t count;
    size_t room;
    size_t limit;
    uint64_t number; /* of the last batch */
    bool listened_to;
    bool snapshot_wanted;
    int64_t next_snapshot;
    int64_t next_heartbeat;
};

struct announcer *announcer_create(const struct announcer_options *options) {
    struct announcer *announcer = memory_new(1, sizeof(*announcer));
    announcer->options = *options;
    announcer->limit = MOST_WAITING_CHANGES;
    announcer->next_snapshot = INT64_MIN;
    return announcer;
}

void announcer_destroy(struct announcer *announcer) {
    free(announcer->notes);
    free(announcer);
}

void announcer_request_snapshot(struct announcer *announcer) {
    announcer->listened_to = true;
    announcer->snapshot_wanted = true;
}

void announcer_note(struct announcer *announcer, uint64_t id) {
    if (!announcer->listened_to) {
        return;
    }
    if (announcer->count >= announcer->limit) {
        announcer->count = 0;
        announcer->number++;
        announcer->snapshot_wanted = true;
    }
    announcer->notes = memory_reserve(announcer->notes, &announcer->room, announcer->count + 1,
                                      sizeof(*announcer->notes));
    announcer->notes[announcer->count++] = id;
}

static void start_snapshot(struct announcer *announcer, int64_t now) {
    announcer->limit = SIZE_MAX;
    announcer->options.note_all(announcer->options.context);
    announcer->limit = announcer->count + MOST_WAITING_CHANGES;
    announcer->snapshot_wanted = false;
    announcer->next_snapshot =
        now + SNAPSHOT_PAUSE + SNAPSHOT_PAUSE_PER_OBJECT * (int64_t)announcer->count;
}

static void take_notes(struct announcer *announcer, struct holdings_message *batch) {
    size_t count = announcer->count < MESSAGE_MOST_IDS ? announcer->count : MESSAGE_MOST_IDS;
    for (size_t i = 0; i < count; i++) {
        uint64_t id = announcer->notes[--announcer->count];
        bool offered = announcer->options.is_offered(announcer->options.context, id);
        struct id_list *list = offered ? &batch->added : &batch->removed;
        if (list->ids == NULL) {
            list->ids = memory_resize(NULL, count - i, sizeof(*list->ids));
        }
        list->ids[list->count++] = id;
    }
    if (announcer->count == 0 && announcer->room > MOST_WAITING_CHANGES) {
        free(announcer->notes);
        announcer->notes = NULL;
        announcer->room = 0;
    }
}

bool announcer_next(struct announcer *announcer, int64_t now, struct holdings_message *batch) {
    /* Waiting for a short queue keeps one snapshot from piling onto the last. */
    bool snapshot = announcer->snapshot_wanted && now >= announcer->next_snapshot &&
                    announcer->count <= MESSAGE_MOST_IDS;
    if (!announcer->listened_to ||
        (!snapshot && announcer->count == 0 && now < announcer->next_heartbeat)) {
        return false;
    }
    if (snapshot) {
        start_snapshot(announcer, now);
    }
    *batch = (struct holdings_message){.number = ++announcer->number, .snapshot = snapshot};
    take_notes(announcer, batch);
    announcer->next_heartbeat = now + announcer->options.heartbeat;
    return true;
}
