/* What a node knows of its space. The node owns it, and a scheme reads it. One thread at a time. */
#pragma once

#include "edged/cluster/directory.h"
#include "edged/cluster/tuning.h"

struct space_view {
    uint64_t hash; /* peer_hash of the node's own id */
    struct peers peers;
    struct directory *directory;
    const struct cluster_tuning *tuning;
    /* Of fetches, in microseconds: smoothed, and 0 until measured. */
    double measured_peer_delay;
    double measured_origin_delay;
    /* What placement and prefetching take a fetch to cost: the above within the tuning's bounds. */
    double peer_delay;
    double origin_delay;
    double peer_cost; /* the first as a share of the second */
};

/* Keeps `tuning`. The view stays where it is until it is closed. */
void space_view_open(struct space_view *view, const char *node_id,
                     const struct cluster_tuning *tuning);
void space_view_close(struct space_view *view);
void space_view_measure(struct space_view *view, bool from_peer, int64_t delay);
