/* The store's account of memory: what is charged to the budget that new bodies draw on, and how
 * much of the capacity is given up to keep the process near its target. Under the store's lock. */
#pragma once

#include "edged/node.h"
#include "edged/store/object.h"

struct room {
    struct body_budget budget; /* any thread */
    bool counts_bytes;
    uint64_t capacity;
    uint64_t body_bytes; /* of stored objects */
    uint64_t charged;    /* to the budget beside them: their metadata, and the next two */
    uint64_t withheld;   /* of the capacity */
    /* Left in the heap by objects that have gone. */
    uint64_t holes;
    /* Those left since the last settling, by their size's power of two. Only a new object of the
     * same power is taken to fill one. */
    uint64_t fresh_holes[64];
    uint64_t entry_overhead; /* the core's, as of the last settling */
    bool settles;
    bool resized; /* since the charge was worked out */
};

/* For a zeroed one. */
void room_open(struct room *room, const struct node_options *node, uint64_t max_object);
void room_add(struct room *room, const struct object *object);
void room_remove(struct room *room, const struct object *object);
/* As store_settle. */
void room_settle(struct room *room, struct node *node, int64_t excess);
/* Brings the budget up to date after any of those. */
void room_charge(struct room *room, const struct node *node);
