/* A placement scheme: which copies a node keeps, given what its peers hold. A new one is a table of
 * operations and a row in scheme.c. One thread at a time. */
#pragma once

#include "edged/cluster/directory.h"
#include "edged/cluster/tuning.h"

struct policy;

/* What a node knows of its space. The node owns it, and a scheme reads it. */
struct space_view {
    uint64_t hash; /* peer_hash of the node's own id */
    struct peers peers;
    struct directory *directory;
    const struct cluster_tuning *tuning;
    double peer_delay; /* of fetches, smoothed, in microseconds */
    double origin_delay;
};

/* Every operation may be NULL. */
struct scheme {
    const char *name;
    bool cooperates;        /* announces its holdings, and asks the peers that hold an object */
    bool serving_is_access; /* the policy sees a peer's fetch as a request */
    bool simulator_only;
    /* Whether an object that came from a peer is offered to the policy. NULL: always. */
    bool (*keeps_copy)(const struct space_view *view, uint64_t id);
    /* The peer that answers for an object, or NULL for this node. */
    const struct peer *(*owner)(const struct space_view *view, uint64_t id);
};

/* NULL past the last. */
const struct scheme *scheme_at(size_t index);
