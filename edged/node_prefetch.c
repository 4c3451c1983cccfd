#include "edged/node_internal.h"

static uint64_t capacity_in_objects(const struct node *node) {
    const struct node_options *options = &node->options;
    return options->capacity_in_bytes ? options->capacity / node_typical_size(node) + 1
                                      : options->capacity;
}

void node_stop_prefetching(struct node *node) {
    shelf_destroy(node->shelf);
    node->shelf = NULL;
    prefetcher_destroy(node->prefetcher);
    node->prefetcher = NULL;
}

bool node_restart_prefetching(struct node *node, struct error *error) {
    node_stop_prefetching(node);
    struct prefetcher_options options = {.name = node->choices.prefetch,
                                         .tuning = &node->tuning.prefetch,
                                         .capacity = capacity_in_objects(node)};
    node->prefetcher = prefetcher_create(&options, error);
    if (node->prefetcher != NULL && prefetcher_estimates_waits(node->prefetcher)) {
        node->shelf = shelf_create(node->cache, &node->tuning.prefetch);
    }
    return node->prefetcher != NULL;
}

static double delay_from(const struct node *node, enum source source) {
    return source == SOURCE_PEER ? node->view.peer_delay : node->view.origin_delay;
}

/* An object that has not been fetched yet, as the policy would see it. */
static struct cache_access imagine(const struct node *node, uint64_t id, enum source source) {
    return (struct cache_access){.id = id,
                                 .next_access = UINT64_MAX,
                                 .size = node_typical_size(node),
                                 .delay = (int64_t)delay_from(node, source)};
}

static bool would_store(struct node *node, uint64_t id, enum source source) {
    struct cache_access offer = imagine(node, id, source);
    offer.prefetched = true;
    return node_scheme_keeps(node, id, source) && cache_would_store(node->cache, &offer);
}

static bool pays_for_room(struct node *node, const struct prefetch_candidate *candidate,
                          enum source source) {
    struct shelf_terms terms = {.from_origin = source == SOURCE_ORIGIN,
                                .delay = delay_from(node, source),
                                .room_price = node_room_price(node),
                                .origin_delay = node->view.origin_delay,
                                .capacity = capacity_in_objects(node),
                                .typical_size =
                                    node->options.capacity_in_bytes ? node_typical_size(node) : 0};
    return shelf_reserve(node->shelf, candidate, &terms);
}

static bool is_worth_fetching(struct node *node, const struct prefetch_candidate *candidate) {
    if ((node->shelf != NULL && shelf_renew(node->shelf, candidate)) || candidate->chance == 0 ||
        cache_find(node->cache, candidate->id) != NULL || node_owner(node, candidate->id) != NULL) {
        return false;
    }
    enum source source = node_nearest_holder(node, candidate->id) ? SOURCE_PEER : SOURCE_ORIGIN;
    return node->shelf != NULL ? pays_for_room(node, candidate, source)
                               : would_store(node, candidate->id, source);
}

/* Once used, a body is offered as if it had just been fetched for that client. */
static void offer_used(struct node *node) {
    uint64_t id = 0;
    bool from_origin = false;
    while (shelf_next_used(node->shelf, &id, &from_origin)) {
        enum source source = from_origin ? SOURCE_ORIGIN : SOURCE_PEER;
        struct cache_access offer = imagine(node, id, source);
        if (node_scheme_keeps_copy(node, id, source) && cache_unshelve(node->cache, &offer)) {
            shelf_forget(node->shelf, id);
            node_announce(node, id);
        }
    }
}

bool node_next_prefetch(struct node *node, uint64_t *id) {
    if (node->shelf != NULL) {
        offer_used(node);
    }
    struct prefetch_candidate candidate;
    while (prefetcher_next(node->prefetcher, &candidate)) {
        if (is_worth_fetching(node, &candidate)) {
            prefetcher_start(node->prefetcher, &candidate);
            *id = candidate.id;
            return true;
        }
    }
    return false;
}

enum shelf_arrival node_shelve(struct node *node, const struct node_offer *offer,
                               struct cache_access *access) {
    struct cache_access shelved = *access;
    /* Peers that counted a passing second copy as a spare might drop the lasting one. */
    shelved.flags |= offer->source == SOURCE_PEER ? ENTRY_UNSHARED : 0;
    shelved.prefetched = offer->prefetched && !offer->unshared;
    enum shelf_arrival arrival = shelf_arrive(node->shelf, &shelved);
    if (arrival == SHELF_STORED && !(shelved.flags & ENTRY_UNSHARED)) {
        node_announce(node, offer->id);
    } else if (arrival == SHELF_ASKED_FOR) {
        access->prefetched = false;
        access->flags &= (uint8_t)~ENTRY_PREFETCHED;
    }
    if (offer->source == SOURCE_ORIGIN) {
        shelf_count_origin_fetch(node->shelf);
    }
    prefetcher_set_lead(node->prefetcher, shelf_lead(node->shelf));
    return arrival;
}

void node_settle_prefetch(struct node *node, uint64_t id, bool used) {
    node->prefetches_used += used;
    prefetcher_settle(node->prefetcher, id, used);
}

struct mining_job *node_take_mining_job(struct node *node, int64_t now) {
    if (node->options.capacity_in_bytes) {
        prefetcher_resize(node->prefetcher, capacity_in_objects(node));
    }
    return prefetcher_take_job(node->prefetcher, node->memory_use, now);
}

void node_memory_measured(struct node *node, double share) {
    node->memory_use = share;
}

void node_finish_mining_job(struct node *node, struct mining_job *job, int64_t now) {
    prefetcher_finish_job(node->prefetcher, job, now);
}

struct message *node_next_rules(struct node *node, int64_t now) {
    struct prefetch_rule rules[PREFETCH_MAX_BATCH];
    size_t count = prefetcher_publish(node->prefetcher, now, peers_count(&node->view.peers), rules);
    if (count == 0) {
        return NULL;
    }
    struct message *message = message_create(MESSAGE_RULES, node->id, node->options.boot_id);
    message->rules = (struct rules_message){
        .prefetcher = memory_copy_text(node->choices.prefetch),
        .rules = memory_copy(rules, count * sizeof(rules[0])),
        .count = count,
    };
    return message;
}

size_t node_list_rules(const struct node *node, struct prefetch_listing *listings, size_t limit) {
    return prefetcher_list(node->prefetcher, listings, limit);
}
