#include "edged/cache/policy.h"
#include "edged/node_internal.h"

enum {
    ASSUMED_OBJECT_SIZE = 16384 /* until the cache holds something */
};

static void on_release(void *context, const struct cache_entry *entry) {
    struct node *node = context;
    if (!(entry->flags & ENTRY_UNSHARED)) {
        node_announce(node, entry->id);
    }
    if (entry->flags & ENTRY_PREFETCHED) {
        node_settle_prefetch(node, entry->id, false);
    }
    if (node->shelf != NULL) {
        shelf_forget(node->shelf, entry->id);
    }
    if (node->options.release != NULL) {
        node->options.release(node->options.context, entry->id, entry->body);
    }
}

/* NULL keeps a choice. */
static bool choose(struct node_choices *choices, const char *const names[CHOICE_COUNT],
                   bool simulated, struct error *error) {
    for (enum node_choice choice = 0; choice < CHOICE_COUNT; choice++) {
        if (names[choice] != NULL &&
            !node_choose(choices, choice, names[choice], simulated, error)) {
            return false;
        }
    }
    return true;
}

static const struct policy *policy_in_force(const struct node_choices *choices) {
    const struct scheme_replacement *own = choices->scheme->replacement;
    return own != NULL ? own->policy : choices->policy;
}

struct node *node_create(const struct node_options *options, struct error *error) {
    const char *const defaults[] = {"asr", "greedy", "apca", "none"};
    const char *const names[] = {options->policy, options->scheme, options->prefetch,
                                 options->admission};
    struct node_choices choices;
    if (!choose(&choices, defaults, false, error) ||
        !choose(&choices, names, options->simulated, error)) {
        return NULL;
    }
    struct node *node = memory_new(1, sizeof(*node));
    node->id = memory_copy_text(options->node_id);
    node->options = *options;
    node->choices = choices;
    if (options->tuning != NULL) {
        node->tuning = *options->tuning;
    } else {
        node_tuning_defaults(&node->tuning);
    }
    node_join_space(node);
    node->cache = cache_create(&(struct cache_options){
        .capacity = options->capacity,
        .capacity_in_bytes = options->capacity_in_bytes,
        .policy = policy_in_force(&choices),
        .policy_context = &node->view,
        .admission = choices.admission,
        .tuning = &node->tuning.cache,
        .seed = options->seed,
        .release = on_release,
        .context = node,
    });
    if (!node_restart_prefetching(node, error)) {
        node_destroy(node);
        return NULL;
    }
    return node;
}

void node_destroy(struct node *node) {
    if (node == NULL) {
        return;
    }
    cache_destroy(node->cache);
    node_stop_prefetching(node);
    node_leave_space(node);
    free(node->id);
    free(node);
}

void *node_find(const struct node *node, uint64_t id) {
    const struct cache_entry *entry = cache_find(node->cache, id);
    return entry == NULL ? NULL : entry->body;
}

void node_warm(const struct node *node, uint64_t id) {
    cache_warm(node->cache, id);
}

void *node_request(struct node *node, const struct node_request *request) {
    struct cache_access access = {.id = request->id, .next_access = request->next_access};
    struct cache_entry *entry = cache_request(node->cache, &access);
    if (entry != NULL && (entry->flags & ENTRY_PREFETCHED)) {
        entry->flags &= (uint8_t)~ENTRY_PREFETCHED;
        node_settle_prefetch(node, request->id, true);
    }
    if (node->shelf != NULL) {
        shelf_request(node->shelf, request->id);
    }
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    if (own != NULL) {
        own->on_request(cache_policy_state(node->cache), request->id, request->learn);
    }
    if (request->learn) {
        prefetcher_observe(node->prefetcher, request->id, request->client);
    }
    return entry == NULL ? NULL : entry->body;
}

void node_serve_peer(struct node *node, uint64_t id) {
    const struct cache_entry *entry = cache_find(node->cache, id);
    if (entry == NULL) {
        return;
    }
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    if (own != NULL) {
        own->on_serve(cache_policy_state(node->cache), entry);
    }
    /* `opt` knows the future of this node's own clients alone. */
    if (node->choices.scheme->serving_is_access && !node->choices.policy->needs_future) {
        cache_request(node->cache, &(struct cache_access){.id = id});
    }
}

bool node_scheme_keeps_copy(const struct node *node, uint64_t id, enum source source) {
    const struct scheme *scheme = node->choices.scheme;
    return source != SOURCE_PEER || scheme->keeps_copy == NULL ||
           scheme->keeps_copy(&node->view, id);
}

bool node_scheme_keeps(const struct node *node, uint64_t id, enum source source) {
    return node_scheme_keeps_copy(node, id, source) || cache_find(node->cache, id) != NULL ||
           cache_is_id_only(node->cache, id);
}

bool node_offer(struct node *node, const struct node_offer *offer) {
    if (offer->source != SOURCE_LOCAL) {
        space_view_measure(&node->view, offer->source == SOURCE_PEER, offer->delay);
    }
    struct cache_access access = {
        .id = offer->id,
        .next_access = offer->next_access,
        .body = offer->body,
        .size = offer->size,
        .delay = offer->delay,
        .flags =
            (offer->prefetched ? ENTRY_PREFETCHED : 0) | (offer->unshared ? ENTRY_UNSHARED : 0),
        .prefetched = offer->prefetched,
    };
    enum shelf_arrival arrival =
        node->shelf == NULL ? SHELF_UNEXPECTED : node_shelve(node, offer, &access);
    if (arrival == SHELF_STORED || arrival == SHELF_REFUSED) {
        return arrival == SHELF_STORED;
    }
    if (!node_scheme_keeps(node, offer->id, offer->source) ||
        cache_offer(node->cache, &access) == NULL) {
        return false;
    }
    if (!offer->unshared) {
        node_announce(node, offer->id);
    }
    return true;
}

void node_invalidate(struct node *node, uint64_t id) {
    cache_invalidate(node->cache, id);
}

void node_withhold(struct node *node, uint64_t room) {
    cache_withhold(node->cache, room);
}

static void restart_prefetcher(struct node *node) {
    /* node_create has proved the tuning, so this cannot fail. */
    node_restart_prefetching(node, NULL);
}

void node_reset(struct node *node) {
    cache_clear(node->cache);
    restart_prefetcher(node);
    node->prefetches_used = 0;
}

bool node_switch(struct node *node, const char *policy, const char *scheme, const char *prefetch,
                 const char *admission, struct error *error) {
    const char *const names[] = {policy, scheme, prefetch, admission};
    struct node_choices old = node->choices;
    struct node_choices new = old;
    if (!choose(&new, names, node->options.simulated, error)) {
        return false;
    }
    node->choices = new;
    if (policy_in_force(&new) != policy_in_force(&old)) {
        cache_switch_policy(node->cache, policy_in_force(&new), &node->view);
    }
    if (new.admission != old.admission) {
        cache_switch_admission(node->cache, new.admission);
    }
    if (new.prefetch != old.prefetch) {
        restart_prefetcher(node);
    }
    if (new.scheme->cooperates != old.scheme->cooperates) {
        node_announce_all(node);
    }
    return true;
}

uint64_t node_typical_size(const struct node *node) {
    struct cache_figures held = cache_figures(node->cache);
    return held.objects == 0 ? ASSUMED_OBJECT_SIZE : held.bytes / held.objects + 1;
}

double node_room_price(const struct node *node) {
    const struct scheme_replacement *own = node->choices.scheme->replacement;
    if (own == NULL) {
        return -1;
    }
    double room = node->options.capacity_in_bytes ? (double)node_typical_size(node) : 1;
    return own->room_price(cache_policy_state(node->cache)) * room * node->view.origin_delay;
}

struct node_figures node_figures(const struct node *node) {
    struct cache_figures held = cache_figures(node->cache);
    return (struct node_figures){
        .objects = held.objects,
        .bytes = held.bytes,
        .evictions = held.evictions,
        .prefetches_used = node->prefetches_used,
        .peers = peers_count(&node->view.peers),
        .directory_copies = directory_copies(node->view.directory),
    };
}

size_t node_entry_overhead(const struct node *node) {
    return cache_entry_overhead(node->cache);
}
