/* The other live nodes of a space. One thread at a time. */
#pragma once

#include "common/idmap.h"

struct peer {
    char *id;
    uint64_t hash; /* peer_hash of the id */
    uint64_t boot_id;
    int64_t round_trip; /* smoothed; 0 until measured */
    bool failed;        /* timed out, and not measured since */
    /* The directory's */
    uint64_t copies;
    uint64_t last_batch;
    bool in_step;
    /* The scheme's */
    uint64_t last_summary;
    double room_price; /* as of that summary */
};

/* A zeroed struct is an empty table. */
struct peers {
    struct idmap by_hash;
};

/* The same on every node. */
uint64_t peer_hash(const char *id);
/* Every node ranks the nodes in the same order for one object, and differently for the next. */
uint64_t peer_rank(uint64_t hash, uint64_t object);
void peer_measured(struct peer *peer, int64_t round_trip);

struct peer *peers_find(const struct peers *peers, const char *id);
/* For an id that is not there. NULL when another id has the same hash. */
struct peer *peers_add(struct peers *peers, const char *id, uint64_t boot_id);
/* Frees the peer. */
void peers_remove(struct peers *peers, struct peer *peer);
size_t peers_count(const struct peers *peers);
/* Visits every peer from `*cursor = 0`, then returns NULL. */
struct peer *peers_next(const struct peers *peers, size_t *cursor);
void peers_free(struct peers *peers);
