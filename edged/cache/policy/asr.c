/* Adaptive selective replacement (Zikpi, 2022). Entries of equal count form an LRU queue, and a
 * full cache stores only keys that it has seen before. */
#include "edged/cache/ladder.h"
#include "edged/cache/policy.h"

/* A key's past is one word, in an entry as in the history: its last access above its count. */
enum {
    COUNT_BITS = 16,
    LARGEST_COUNT = (1 << COUNT_BITS) - 1
};

struct asr_entry {
    struct cache_entry base;
    uint64_t past;
};

struct asr {
    struct policy_state base;
    struct ladder by_count;
    uint64_t total_count;
};

static uint64_t make_past(uint64_t last_access, int count) {
    return last_access << COUNT_BITS | (uint64_t)(count < LARGEST_COUNT ? count : LARGEST_COUNT);
}

static int count_in(uint64_t past) {
    return (int)(past & LARGEST_COUNT);
}

static uint64_t last_access_in(uint64_t past) {
    return past >> COUNT_BITS;
}

static uint64_t past_of(const struct cache_entry *entry) {
    return ((const struct asr_entry *)entry)->past;
}

static uint64_t halved(uint64_t past) {
    return make_past(last_access_in(past), (count_in(past) + 1) / 2);
}

static void join_queue(struct asr *asr, struct cache_entry *entry, uint64_t past) {
    ((struct asr_entry *)entry)->past = past;
    ladder_push(&asr->by_count, count_in(past), entry);
    asr->total_count += (uint64_t)count_in(past);
}

static void leave_queue(struct asr *asr, struct cache_entry *entry) {
    ladder_remove(&asr->by_count, count_in(past_of(entry)), entry);
    asr->total_count -= (uint64_t)count_in(past_of(entry));
}

/* Of the two queues whose counts halve to `half`, the entry accessed longest ago. */
static struct cache_entry *oldest_of_pair(const struct asr *asr, int half) {
    struct cache_entry *odd = ladder_oldest(&asr->by_count, 2 * half - 1);
    struct cache_entry *even = ladder_oldest(&asr->by_count, 2 * half);
    if (odd == NULL || even == NULL) {
        return odd == NULL ? even : odd;
    }
    return past_of(even) < past_of(odd) ? even : odd;
}

static void halve_counts(struct asr *asr) {
    for (int count = 0; (count = ladder_at_or_above(&asr->by_count, count + 1)) != LADDER_NONE;) {
        int half = (count + 1) / 2;
        struct list merged;
        list_init(&merged);
        for (struct cache_entry *entry; (entry = oldest_of_pair(asr, half)) != NULL;) {
            leave_queue(asr, entry);
            list_append(&merged, &entry->link);
        }
        LIST_FOR_EACH (link, &merged) {
            struct cache_entry *entry = CONTAINER_OF(link, struct cache_entry, link);
            join_queue(asr, entry, halved(past_of(entry)));
        }
    }
    uint32_t cursor = 0;
    for (uint64_t *past; (past = history_next(&asr->base.history, &cursor)) != NULL;) {
        *past = halved(*past);
    }
}

/* Records an access to an entry that is in no queue. A new key's count is 0. */
static void raise_count(struct policy_state *state, struct cache_entry *entry,
                        const struct cache_access *access) {
    (void)access;
    struct asr *asr = (struct asr *)state;
    int count = count_in(past_of(entry));
    int lower = ladder_at_or_below(&asr->by_count, count - 1);
    if (count - (lower == LADDER_NONE ? 0 : lower) < state->tuning->asr_f_max) {
        count++;
    }
    join_queue(asr, entry, make_past(state->tick, count));
    while (asr->total_count >= (uint64_t)state->tuning->asr_a_max * state->entries) {
        halve_counts(asr);
    }
}

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    leave_queue((struct asr *)state, entry);
    raise_count(state, entry, request);
}

/* A retrieval costs size / smoothed transfer rate. Both sides share the node's one rate, so
 * comparing sizes compares costs, and timing noise cannot decide. */
static bool admit(const struct policy_state *state, const struct cache_access *offer,
                  const struct cache_entry *victim) {
    const uint64_t *past = history_find(&state->history, offer->id);
    return past != NULL &&
           (last_access_in(*past) > last_access_in(past_of(victim)) || offer->size > victim->size);
}

static void refuse(struct policy_state *state, const struct cache_access *offer) {
    uint64_t *past = history_find(&state->history, offer->id);
    if (past != NULL) {
        *past = make_past(state->tick, count_in(*past) + 1);
    } else {
        history_add(&state->history, offer->id, make_past(state->tick, 1),
                    policy_history_limit(state));
    }
}

static void arrive(struct policy_state *state, struct cache_entry *entry) {
    history_take(&state->history, entry->id, &((struct asr_entry *)entry)->past);
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    const struct ladder *by_count = &((struct asr *)state)->by_count;
    return ladder_oldest(by_count, ladder_at_or_above(by_count, 0));
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    leave_queue((struct asr *)state, entry);
    if (evicted) {
        history_add(&state->history, entry->id, past_of(entry), policy_history_limit(state));
    }
}

static void stop(struct policy_state *state) {
    ladder_free(&((struct asr *)state)->by_count);
}

const struct policy policy_asr = {
    .name = "asr",
    .summary = "lowest count, then least recent; a full cache stores only keys seen before",
    .state_size = sizeof(struct asr),
    .entry_size = sizeof(struct asr_entry),
    .remembers = true,
    .stop = stop,
    .hit = hit,
    .admit = admit,
    .refuse = refuse,
    .arrive = arrive,
    .insert = raise_count,
    .victim = victim,
    .remove = remove_entry,
};
