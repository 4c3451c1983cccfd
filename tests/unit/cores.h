/* A few cores that know each other, named "0", "1" and so on, with a perfect broker. */
#pragma once

#include "edged/cluster/message.h"
#include "edged/node.h"

enum {
    MOST_CORES = 32
};

struct cores {
    /* Set before cores_start. The tuning is the default where `options.tuning` is NULL. */
    size_t count;
    struct node_options options;

    struct node *nodes[MOST_CORES];
    char ids[MOST_CORES][4];
    uint64_t boot_ids[MOST_CORES];
    int64_t now;
    int64_t bodies; /* stored and not released */
};

void cores_start(struct cores *cores);
/* Asserts that every stored body was released exactly once. */
void cores_stop(struct cores *cores);
/* Replaces a node by an empty one, and tells all of each other. */
void cores_restart(struct cores *cores, size_t index, uint64_t boot_id);

/* Offers a body of 1 byte, as after a fetch of 5 ms from a peer or 50 ms from the origin. */
bool cores_offer(struct cores *cores, size_t index, uint64_t id, enum source source);
/* A request, and on a miss the offer. Sends no message. */
enum source cores_request(struct cores *cores, size_t index, uint64_t id);
bool cores_holds(const struct cores *cores, size_t index, uint64_t id);

void cores_broadcast(struct cores *cores, const struct message *message);
/* Moves the clock on, then delivers messages until there are none. */
void cores_exchange(struct cores *cores, int64_t elapsed);
