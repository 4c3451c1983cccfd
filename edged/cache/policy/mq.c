/* Multi-queue (Zhou, Philbin and Li, 2001). An access puts an entry in LRU queue log2(count), and
 * it drops one queue for each lifetime that it stays idle. */
#include "edged/cache/policy.h"

struct mq_entry {
    struct cache_entry base;
    uint64_t count;
    uint64_t queued_at;
};

static void join(struct policy_state *state, int queue, struct cache_entry *entry) {
    queue_push(state, queue, entry);
    ((struct mq_entry *)entry)->queued_at = state->tick;
}

static void demote_idle(struct policy_state *state) {
    uint64_t lifetime = (uint64_t)(state->tuning->mq_lifetime * (double)policy_slots(state));
    for (int queue = 1; queue < state->tuning->mq_queues; queue++) {
        struct cache_entry *oldest = queue_oldest(state, queue);
        if (oldest != NULL && state->tick - ((struct mq_entry *)oldest)->queued_at > lifetime) {
            join(state, queue - 1, oldest);
        }
    }
}

static void touch(struct policy_state *state, struct cache_entry *entry,
                  const struct cache_access *access) {
    (void)access;
    int queue = 63 - __builtin_clzll(++((struct mq_entry *)entry)->count);
    int highest = (int)state->tuning->mq_queues - 1;
    join(state, queue < highest ? queue : highest, entry);
    demote_idle(state);
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    history_take(&state->history, entry->id, &((struct mq_entry *)entry)->count);
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    if (evicted) {
        history_add(&state->history, entry->id, ((struct mq_entry *)entry)->count,
                    policy_history_limit(state));
    }
}

const struct policy policy_mq = {
    .name = "mq",
    .summary = "LRU queues by the logarithm of the count, with idle entries sinking",
    .entry_size = sizeof(struct mq_entry),
    .remembers = true,
    .hit = touch,
    .arrive = arrive,
    .insert = touch,
    .victim = policy_oldest,
    .remove = remove_entry,
};
