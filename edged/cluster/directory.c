#include "edged/cluster/directory.h"

#include "common/clock.h"
#include "common/memory.h"

#define RESYNC_INTERVAL (500 * MILLISECOND)

struct holders {
    size_t count; /* at least 1 */
    struct peer *peers[];
};

struct directory {
    const struct peers *peers;
    struct idmap holders;
    uint64_t copies;
    uint64_t limit;
    bool incomplete; /* some peer may be out of step */
    int64_t next_resync;
    size_t resync_cursor; /* where a round of several messages goes on */
};

struct directory *directory_create(const struct peers *peers, uint64_t limit) {
    struct directory *directory = memory_new(1, sizeof(*directory));
    *directory = (struct directory){.peers = peers, .limit = limit, .next_resync = INT64_MIN};
    return directory;
}

void directory_destroy(struct directory *directory) {
    size_t cursor = 0;
    for (const struct idmap_slot *slot; (slot = idmap_next(&directory->holders, &cursor));) {
        free(slot->value);
    }
    idmap_free(&directory->holders);
    free(directory);
}

/* The peer's place among the holders, or their count. */
static size_t place_of(const struct holders *holders, const struct peer *peer) {
    size_t place = 0;
    while (place < holders->count && holders->peers[place] != peer) {
        place++;
    }
    return place;
}

static void add_copy(struct directory *directory, struct peer *peer, uint64_t id) {
    struct holders *holders = idmap_get(&directory->holders, id);
    size_t count = holders == NULL ? 0 : holders->count;
    if (directory->copies >= directory->limit || (count > 0 && place_of(holders, peer) < count)) {
        return;
    }
    holders = memory_resize(holders, 1, sizeof(*holders) + (count + 1) * sizeof(struct peer *));
    holders->count = count + 1;
    holders->peers[count] = peer;
    idmap_put(&directory->holders, id, holders);
    directory->copies++;
    peer->copies++;
}

void directory_forget_copy(struct directory *directory, struct peer *peer, uint64_t id) {
    struct holders *holders = idmap_get(&directory->holders, id);
    if (holders == NULL) {
        return;
    }
    size_t place = place_of(holders, peer);
    if (place == holders->count) {
        return;
    }
    holders->peers[place] = holders->peers[--holders->count];
    if (holders->count == 0) {
        free(idmap_remove(&directory->holders, id));
    }
    directory->copies--;
    peer->copies--;
}

void directory_forget_peer(struct directory *directory, struct peer *peer) {
    /* Removing reorders the table, so the ids are listed first. */
    uint64_t *ids = memory_new(peer->copies + 1, sizeof(*ids));
    size_t count = 0;
    size_t cursor = 0;
    while (count < peer->copies) {
        const struct idmap_slot *slot = idmap_next(&directory->holders, &cursor);
        const struct holders *holders = slot->value;
        if (place_of(holders, peer) < holders->count) {
            ids[count++] = slot->id;
        }
    }
    for (size_t i = 0; i < count; i++) {
        directory_forget_copy(directory, peer, ids[i]);
    }
    free(ids);
}

void directory_expect(struct directory *directory) {
    directory->incomplete = true;
}

void directory_receive(struct directory *directory, struct peer *peer,
                       const struct holdings_message *batch) {
    if (batch->number <= peer->last_batch) {
        return;
    }
    if (batch->number != peer->last_batch + 1) {
        peer->in_step = false;
        directory->incomplete = true;
    }
    peer->last_batch = batch->number;
    /* To a node that is in step, a snapshot that another asked for is only a repetition. */
    if (batch->snapshot && !peer->in_step) {
        directory_forget_peer(directory, peer);
        peer->in_step = true;
    }
    for (size_t i = 0; i < batch->removed.count; i++) {
        directory_forget_copy(directory, peer, batch->removed.ids[i]);
    }
    for (size_t i = 0; i < batch->added.count; i++) {
        add_copy(directory, peer, batch->added.ids[i]);
    }
}

bool directory_next_resync(struct directory *directory, int64_t now,
                           struct resync_message *resync) {
    if (directory->resync_cursor == 0) {
        if (!directory->incomplete || now < directory->next_resync) {
            return false;
        }
        directory->incomplete = false;
    }
    *resync = (struct resync_message){0};
    size_t room = 0;
    while (resync->count < MESSAGE_MOST_PEERS) {
        const struct peer *peer = peers_next(directory->peers, &directory->resync_cursor);
        if (peer == NULL) {
            directory->resync_cursor = 0;
            break;
        }
        if (!peer->in_step) {
            resync->peers = memory_reserve(resync->peers, &room, resync->count + 1, sizeof(char *));
            resync->peers[resync->count++] = memory_copy_text(peer->id);
            directory->incomplete = true;
            directory->next_resync = now + RESYNC_INTERVAL;
        }
    }
    return resync->count > 0;
}

size_t directory_holder_count(const struct directory *directory, uint64_t id) {
    const struct holders *holders = idmap_get(&directory->holders, id);
    size_t count = 0;
    for (size_t i = 0; holders != NULL && i < holders->count; i++) {
        count += !holders->peers[i]->failed;
    }
    return count;
}

static int64_t distance(const struct peer *peer) {
    return peer->round_trip > 0 ? peer->round_trip : INT64_MAX;
}

const struct peer *directory_nearest_holder(const struct directory *directory, uint64_t id) {
    const struct holders *holders = idmap_get(&directory->holders, id);
    const struct peer *nearest = NULL;
    for (size_t i = 0; holders != NULL && i < holders->count; i++) {
        const struct peer *peer = holders->peers[i];
        if (!peer->failed && (nearest == NULL || distance(peer) < distance(nearest))) {
            nearest = peer;
        }
    }
    return nearest;
}

const struct peer *directory_keeper(const struct directory *directory, uint64_t id) {
    const struct holders *holders = idmap_get(&directory->holders, id);
    const struct peer *keeper = NULL;
    for (size_t i = 0; holders != NULL && i < holders->count; i++) {
        const struct peer *peer = holders->peers[i];
        if (!peer->failed &&
            (keeper == NULL || peer_rank(peer->hash, id) > peer_rank(keeper->hash, id))) {
            keeper = peer;
        }
    }
    return keeper;
}

uint64_t directory_copies(const struct directory *directory) {
    return directory->copies;
}
