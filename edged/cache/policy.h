/* What a replacement policy implements, and the containers that the cache lends it. A policy orders
 * the entries and names victims; the cache owns the entries and keeps within capacity.
 *
 * An offer that needs room runs: victim, admit, then either refuse, or arrive, (victim, remove)
 * until it fits, and insert. One that fits runs arrive and insert. */
#pragma once

#include "edged/cache/entry.h"
#include "edged/cache/heap.h"
#include "edged/cache/history.h"
#include "edged/cache/tuning.h"

struct queue {
    struct list entries; /* oldest first */
    uint64_t weight;
};

enum {
    POLICY_QUEUES = MQ_MOST_QUEUES,
    QUEUE_SHELF = UINT8_MAX - 1, /* never seen by a policy */
    QUEUE_NONE = UINT8_MAX
};

/* A policy's own state type begins with this one. The cache sets it up and frees it. */
struct policy_state {
    uint64_t capacity; /* in units of weight: objects or bytes */
    bool in_bytes;
    uint64_t entries; /* inserted and not removed, ID-only ones too */
    uint64_t tick;    /* requests so far */
    uint64_t seed;
    const struct cache_tuning *tuning;
    void *context;
    struct queue queues[POLICY_QUEUES];
    struct heap heap;
    struct history history;
};

/* Only `name`, `summary`, `insert` and `victim` are required. */
struct policy {
    const char *name;
    const char *summary;
    size_t state_size; /* of the policy's own state type, if it has one; zeroed at first */
    size_t entry_size; /* likewise */
    size_t overhead;   /* further bytes an entry, such as HEAP_BYTES_PER_ENTRY */
    bool remembers;    /* uses the history */
    bool needs_future; /* reads next_access, so only a simulator can run it */

    void (*start)(struct policy_state *state);
    /* Frees what the policy allocated itself. */
    void (*stop)(struct policy_state *state);
    /* A request for an entry, ID-only or not. */
    void (*hit)(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request);
    /* A request for an id with no entry. An offer may follow, much later or never. */
    void (*miss)(struct policy_state *state, const struct cache_access *request);
    /* Whether an offer may displace the first victim. No side effect. */
    bool (*admit)(const struct policy_state *state, const struct cache_access *offer,
                  const struct cache_entry *victim);
    /* An offer that a client had asked for was not stored. */
    void (*refuse)(struct policy_state *state, const struct cache_access *offer);
    /* A new entry, before any eviction for it: the moment to take its past out of the history. */
    void (*arrive)(struct policy_state *state, struct cache_entry *entry);
    void (*insert)(struct policy_state *state, struct cache_entry *entry,
                   const struct cache_access *offer);
    /* The entry to evict next; there is at least one. It may reorder the entries, but asking again
     * gives the same answer. */
    struct cache_entry *(*victim)(struct policy_state *state, const struct cache_access *offer);
    /* Any entry may leave at any time. Afterwards the cache takes it out of its queue. */
    void (*remove)(struct policy_state *state, struct cache_entry *entry, bool evicted);
};

/* The room that a size takes. */
static inline uint64_t policy_weigh(const struct policy_state *state, uint64_t size) {
    return state->in_bytes && size > 0 ? size : 1;
}

static inline uint64_t policy_weight(const struct policy_state *state,
                                     const struct cache_entry *entry) {
    return entry->body == NULL ? 0 : policy_weigh(state, entry->size);
}

/* The capacity in objects. With a capacity in bytes, the number that it holds now. */
static inline uint64_t policy_slots(const struct policy_state *state) {
    return state->in_bytes ? state->entries + (state->entries == 0) : state->capacity;
}

static inline uint64_t policy_history_limit(const struct policy_state *state) {
    uint64_t slots = policy_slots(state);
    return (slots < UINT32_MAX ? slots : UINT32_MAX) * (uint64_t)state->tuning->history_factor;
}

static inline uint64_t policy_share(const struct policy_state *state, double share) {
    return (uint64_t)((double)state->capacity * share);
}

/* Whether an access now would belong to the same burst as the last. */
static inline bool policy_is_correlated(const struct policy_state *state, uint64_t last_access) {
    double period = state->tuning->correlation_period * (double)policy_slots(state);
    return (double)(state->tick - last_access) < period;
}

/* NULL for the queue's own head, so at either end. */
static inline struct cache_entry *queue_entry(struct policy_state *state, int queue,
                                              struct list *link) {
    return link == &state->queues[queue].entries ? NULL
                                                 : CONTAINER_OF(link, struct cache_entry, link);
}

static inline struct cache_entry *queue_oldest(struct policy_state *state, int queue) {
    return queue_entry(state, queue, state->queues[queue].entries.next);
}

static inline struct cache_entry *queue_newest(struct policy_state *state, int queue) {
    return queue_entry(state, queue, state->queues[queue].entries.previous);
}

static inline void queue_leave(struct policy_state *state, struct cache_entry *entry) {
    if (entry->queue != QUEUE_NONE) {
        list_remove(&entry->link);
        state->queues[entry->queue].weight -= policy_weight(state, entry);
        entry->queue = QUEUE_NONE;
    }
}

/* Makes the entry the newest of a queue, wherever it was. */
static inline void queue_push(struct policy_state *state, int queue, struct cache_entry *entry) {
    queue_leave(state, entry);
    list_append(&state->queues[queue].entries, &entry->link);
    state->queues[queue].weight += policy_weight(state, entry);
    entry->queue = (uint8_t)queue;
}

/* Ready-made operations */

/* As `insert` or `hit`: the entry becomes the newest of queue 0. */
void policy_push_first_queue(struct policy_state *state, struct cache_entry *entry,
                             const struct cache_access *access);
/* As `victim`: the oldest entry of the lowest queue that has one. */
struct cache_entry *policy_oldest(struct policy_state *state, const struct cache_access *offer);
/* As `victim`: the newest entry of queue 0. */
struct cache_entry *policy_newest(struct policy_state *state, const struct cache_access *offer);
/* As `victim` and `remove`, where every entry is in the heap. */
struct cache_entry *policy_heap_lowest(struct policy_state *state,
                                       const struct cache_access *offer);
void policy_heap_remove(struct policy_state *state, struct cache_entry *entry, bool evicted);
/* An entry's key in the heap. For a new entry, the key that --remember-evicted kept, else `fresh`.
 */
double policy_recall_key(struct policy_state *state, const struct cache_entry *entry, double fresh);
/* As `remove`, with policy_recall_key. */
void policy_heap_remember(struct policy_state *state, struct cache_entry *entry, bool evicted);
