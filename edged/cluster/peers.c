#include "edged/cluster/peers.h"

#include "common/memory.h"
#include "common/random.h"

#include <string.h>
#include <xxhash.h>

enum {
    SMOOTHING = 8 /* as in TCP's estimate */
};

uint64_t peer_hash(const char *id) {
    return XXH3_64bits(id, strlen(id));
}

uint64_t peer_rank(uint64_t hash, uint64_t object) {
    return random_mix(hash ^ object);
}

void peer_measured(struct peer *peer, int64_t round_trip) {
    round_trip = round_trip > 0 ? round_trip : 1;
    peer->round_trip += (round_trip - peer->round_trip) / (peer->round_trip == 0 ? 1 : SMOOTHING);
    peer->failed = false;
}

struct peer *peers_find(const struct peers *peers, const char *id) {
    struct peer *peer = idmap_get(&peers->by_hash, peer_hash(id));
    return peer != NULL && strcmp(peer->id, id) == 0 ? peer : NULL;
}

struct peer *peers_add(struct peers *peers, const char *id, uint64_t boot_id) {
    uint64_t hash = peer_hash(id);
    if (idmap_get(&peers->by_hash, hash) != NULL) {
        return NULL;
    }
    struct peer *peer = memory_new(1, sizeof(*peer));
    *peer = (struct peer){.id = memory_copy_text(id), .hash = hash, .boot_id = boot_id};
    idmap_put(&peers->by_hash, hash, peer);
    return peer;
}

static void free_peer(struct peer *peer) {
    free(peer->id);
    free(peer);
}

void peers_remove(struct peers *peers, struct peer *peer) {
    idmap_remove(&peers->by_hash, peer->hash);
    free_peer(peer);
}

size_t peers_count(const struct peers *peers) {
    return peers->by_hash.count;
}

struct peer *peers_next(const struct peers *peers, size_t *cursor) {
    const struct idmap_slot *slot = idmap_next(&peers->by_hash, cursor);
    return slot == NULL ? NULL : slot->value;
}

void peers_free(struct peers *peers) {
    size_t cursor = 0;
    for (struct peer *peer; (peer = peers_next(peers, &cursor)) != NULL;) {
        free_peer(peer);
    }
    idmap_free(&peers->by_hash);
}
