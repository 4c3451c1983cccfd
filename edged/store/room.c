#include "edged/store/room.h"

#include <string.h>

enum {
    /* Beyond the capacity, room for bodies being filled, or evicted and still being sent. */
    SPARE_BYTES = 4 << 20,
    SPARE_BYTES_BY_OBJECTS = 256 << 20,
};

static uint64_t budget_limit(const struct node_options *node, uint64_t max_object) {
    uint64_t stored = node->capacity;
    uint64_t spare = node->capacity / 8 > max_object ? node->capacity / 8 : max_object;
    if (!node->capacity_in_bytes) {
        spare = max_object + SPARE_BYTES_BY_OBJECTS;
        if (__builtin_mul_overflow(node->capacity, max_object, &stored) || stored > INT64_MAX) {
            return UINT64_MAX / 2;
        }
    }
    return stored + spare + SPARE_BYTES;
}

void room_open(struct room *room, const struct node_options *node, uint64_t max_object) {
    room->counts_bytes = node->capacity_in_bytes;
    room->capacity = node->capacity;
    room->budget.limit = budget_limit(node, max_object);
}

/* The core's records count too: they are in the heap, and its tables are slow to shrink. */
static uint64_t heap_bytes(const struct room *room, const struct object *object) {
    return body_is_mapped(object->body) ? 0 : object_footprint(object) + room->entry_overhead;
}

static uint64_t *holes_of_size(struct room *room, uint64_t bytes) {
    return &room->fresh_holes[63 - __builtin_clzll(bytes | 1)];
}

void room_add(struct room *room, const struct object *object) {
    room->body_bytes += body_length(object->body);
    uint64_t bytes = heap_bytes(room, object);
    uint64_t *fitting = holes_of_size(room, bytes);
    uint64_t filled = bytes < *fitting ? bytes : *fitting;
    *fitting -= filled;
    room->holes -= filled;
    room->resized = true;
}

void room_remove(struct room *room, const struct object *object) {
    room->body_bytes -= body_length(object->body);
    uint64_t bytes = room->settles ? heap_bytes(room, object) : 0;
    *holes_of_size(room, bytes) += bytes;
    room->holes += bytes;
    room->resized = true;
}

static uint64_t clamp(int64_t value, uint64_t most) {
    if (value < 0) {
        return 0;
    }
    return (uint64_t)value < most ? (uint64_t)value : most;
}

void room_settle(struct room *room, struct node *node, int64_t excess) {
    /* Scattered small objects can pin a whole capacity's pages until the last has gone, and what
     * the cache may hold meanwhile comes on top of that. */
    room->withheld = clamp((int64_t)room->withheld + excess, room->capacity / 4 * 3);
    /* Counted anew, so that it holds what the evictions below leave resident until the next trim.
     */
    room->holes = 0;
    room->entry_overhead = node_entry_overhead(node);
    room->settles = true;
    node_withhold(node, room->withheld);
    /* The part of the unused capacity that is resident all the same. */
    uint64_t taken = room->withheld + node_figures(node).bytes;
    uint64_t unused = taken < room->capacity ? room->capacity - taken : 0;
    /* Bodies being filled are not resident yet, and their room must not be granted twice. */
    uint64_t filling = atomic_load(&room->budget.used) - room->body_bytes - room->charged;
    room->holes = clamp((int64_t)(unused + filling) + excess, unused + room->holes);
    memset(room->fresh_holes, 0, sizeof(room->fresh_holes));
    room->resized = true;
}

void room_charge(struct room *room, const struct node *node) {
    if (room->resized && room->counts_bytes) {
        uint64_t charge =
            node_figures(node).bytes - room->body_bytes + room->withheld + room->holes;
        atomic_fetch_add(&room->budget.used, charge - room->charged);
        room->charged = charge;
        room->resized = false;
    }
}
