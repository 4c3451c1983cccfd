#include "edged/node_internal.h"

static uint64_t capacity_in_objects(const struct node *node) {
    const struct node_options *options = &node->options;
    return options->capacity_in_bytes ? options->capacity / node_typical_size(node) + 1
                                      : options->capacity;
}

struct prefetcher *node_create_prefetcher(const struct node *node, const char *name,
                                          struct error *error) {
    struct prefetcher_options options = {
        .name = name, .tuning = &node->tuning.prefetch, .capacity = capacity_in_objects(node)};
    return prefetcher_create(&options, error);
}

static bool would_store(struct node *node, uint64_t id, enum source source, int64_t now) {
    struct cache_access offer = {
        .id = id,
        .next_access = UINT64_MAX,
        .now = now,
        .size = node_typical_size(node),
        .delay = (int64_t)(source == SOURCE_PEER ? node->view.peer_delay : node->view.origin_delay),
        .prefetched = true,
    };
    return node_scheme_keeps(node, id, source) && cache_would_store(node->cache, &offer);
}

bool node_next_prefetch(struct node *node, int64_t now, uint64_t *id) {
    struct prefetch_candidate candidate;
    while (prefetcher_next(node->prefetcher, &candidate)) {
        if (cache_find(node->cache, candidate.id) != NULL ||
            node_owner(node, candidate.id) != NULL) {
            continue;
        }
        bool from_origin = node_nearest_holder(node, candidate.id) == NULL;
        if (would_store(node, candidate.id, from_origin ? SOURCE_ORIGIN : SOURCE_PEER, now) &&
            prefetcher_start(node->prefetcher, &candidate, from_origin)) {
            *id = candidate.id;
            return true;
        }
    }
    return false;
}

void node_settle_prefetch(struct node *node, uint64_t id, bool used) {
    node->prefetches_used += used;
    prefetcher_settle(node->prefetcher, id, used);
}

struct mining_job *node_take_mining_job(struct node *node, int64_t now) {
    return prefetcher_take_job(node->prefetcher, node->memory_use, now);
}

void node_memory_measured(struct node *node, double share) {
    node->memory_use = share;
}

void node_finish_mining_job(struct node *node, struct mining_job *job, int64_t now) {
    prefetcher_finish_job(node->prefetcher, job, now);
    if (node->options.capacity_in_bytes) {
        prefetcher_resize(node->prefetcher, capacity_in_objects(node));
    }
}

struct message *node_next_rules(struct node *node, int64_t now) {
    struct prefetch_rule rules[PREFETCH_MAX_BATCH];
    size_t count = prefetcher_publish(node->prefetcher, now, rules);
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
