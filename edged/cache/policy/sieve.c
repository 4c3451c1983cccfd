/* SIEVE (Zhang et al., 2024): a clock whose survivors stay in place, so that new entries do not
 * mix with them. */
#include "edged/cache/policy.h"

struct sieve {
    struct policy_state base;
    struct cache_entry *hand; /* NULL to start again from the oldest */
};

static void hit(struct policy_state *state, struct cache_entry *entry,
                const struct cache_access *request) {
    (void)state;
    (void)request;
    entry->uses = 1;
}

static struct cache_entry *victim(struct policy_state *state, const struct cache_access *offer) {
    (void)offer;
    struct sieve *sieve = (struct sieve *)state;
    while (sieve->hand == NULL || sieve->hand->uses > 0) {
        if (sieve->hand == NULL) {
            sieve->hand = queue_oldest(state, 0);
        } else {
            sieve->hand->uses = 0;
            sieve->hand = queue_entry(state, 0, sieve->hand->link.next);
        }
    }
    return sieve->hand;
}

static void remove_entry(struct policy_state *state, struct cache_entry *entry, bool evicted) {
    (void)evicted;
    struct sieve *sieve = (struct sieve *)state;
    if (sieve->hand == entry) {
        sieve->hand = queue_entry(state, 0, entry->link.next);
    }
}

const struct policy policy_sieve = {
    .name = "sieve",
    .summary = "first entry not hit since the hand last passed; survivors stay in place",
    .state_size = sizeof(struct sieve),
    .hit = hit,
    .insert = policy_push_first_queue,
    .victim = victim,
    .remove = remove_entry,
};
