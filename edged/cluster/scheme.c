#include "edged/cluster/scheme.h"

#include "common/memory.h"
#include "edged/cluster/value.h"

#include <math.h>

static bool is_below_replica_cap(const struct space_view *view, uint64_t id) {
    double nodes = (double)peers_count(&view->peers) + 1;
    /* 0.1 x 30 is a little over 3 in binary. */
    double cap = fmax(1, ceil(view->tuning->replica_share * nodes - 1e-9));
    return (double)directory_holder_count(view->directory, id) < cap;
}

/* Rendezvous hashing: consistent, and as even as a ring with endless points. */
static const struct peer *highest_ranked(const struct space_view *view, uint64_t id) {
    const struct peer *owner = NULL;
    uint64_t highest = peer_rank(view->hash, id);
    size_t cursor = 0;
    for (const struct peer *peer; (peer = peers_next(&view->peers, &cursor)) != NULL;) {
        uint64_t rank = peer_rank(peer->hash, id);
        if (rank > highest) {
            highest = rank;
            owner = peer;
        }
    }
    return owner;
}

static const struct scheme greedy = {.name = "greedy",
                                     .cooperates = true,
                                     .serving_is_access = true,
                                     .keeps_copy = is_below_replica_cap};
static const struct scheme alone = {.name = "alone"};
static const struct scheme siblings = {.name = "siblings", .cooperates = true};
static const struct scheme sharded = {
    .name = "sharded", .simulator_only = true, .owner = highest_ranked};

static const struct scheme *const schemes[] = {&greedy, &alone, &siblings, &sharded, &scheme_value};

const struct scheme *scheme_at(size_t index) {
    return index < COUNT_OF(schemes) ? schemes[index] : NULL;
}
