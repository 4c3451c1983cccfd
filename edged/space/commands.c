/* Purges, resets and switches: applying them here, and sending purges to the other edges. */
#include "common/log.h"
#include "edged/daemon/counters.h"
#include "edged/space/space_state.h"

static void apply_purge(struct space *space, const struct purge *purge,
                        const struct purge_mark *mark) {
    struct store *store = space->edge->store;
    store_lock(store);
    struct consistency *consistency = store_consistency(store);
    bool is_new = !mark || consistency_receive(consistency, *mark, clock_now());
    if (is_new) {
        consistency_purge(consistency, purge);
        (purge->is_prefix ? store_drop_prefix : store_drop_key)(store, purge->text);
    }
    store_unlock(store);
    metrics_add(space->edge->metrics, COUNTER_PURGES, is_new);
    if (is_new && space->resolver) {
        resolver_forget(space->resolver, purge);
    }
}

static void apply_reset(struct space *space) {
    node_reset(store_lock(space->edge->store));
    store_unlock(space->edge->store);
    if (space->resolver) {
        resolver_forget(space->resolver, &(struct purge){"", true});
    }
    contacts_reset_counts(space->contacts);
    space_measure(space); /* or what it has not yet copied would count after the reset */
    metrics_reset(space->edge->metrics);
    log_info("reset the cache and the counters");
}

static bool apply_switch(struct space *space, const struct cluster_command *command,
                         struct error *error) {
    struct node *node = store_lock(space->edge->store);
    bool switched = node_switch(node, command->policy, command->scheme, command->prefetch,
                                command->admission, error);
    if (switched) {
        log_info("switched to policy %s, scheme %s, prefetch %s, admission %s",
                 node_chosen(node, CHOICE_POLICY), node_chosen(node, CHOICE_SCHEME),
                 node_chosen(node, CHOICE_PREFETCH), node_chosen(node, CHOICE_ADMISSION));
    }
    store_unlock(space->edge->store);
    return switched;
}

bool space_apply(void *context, const struct cluster_command *command,
                 const struct purge_mark *mark, struct error *error) {
    struct space *space = context;
    if (command->kind == COMMAND_PURGE) {
        apply_purge(space, &command->purge, mark);
    } else if (command->kind == COMMAND_RESET) {
        apply_reset(space);
    } else if (!apply_switch(space, command, error)) {
        return false;
    }
    space_changed(space);
    return true;
}

bool space_obey(struct space *space, const struct cluster_command *command, struct error *error) {
    return space_apply(space, command, NULL, error);
}

void space_invalidate(struct space *space, const char *key) {
    struct purge purge = {key, false};
    if (space->member) {
        member_invalidate(space->member, &purge);
    } else {
        apply_purge(space, &purge, NULL);
    }
}

/* An operator's purge awaits the edges and the name server side by side. */
struct purge_request {
    struct http_exchange *exchange;
    atomic_int awaited;
    unsigned status;
    json_t *outcome;
    bool recorded;
};

static void finish_part(struct purge_request *request) {
    if (--request->awaited == 0) {
        json_object_set_new(request->outcome, "recorded", json_boolean(request->recorded));
        http_answer_json(request->exchange, request->status, request->outcome);
        free(request);
    }
}

static void on_edges_answered(void *context, unsigned status, json_t *outcome) {
    struct purge_request *request = context;
    request->status = status;
    request->outcome = outcome;
    finish_part(request);
}

/* A digest that the name server failed to forget proves only a body that no edge hands over, so the
 * purge holds without it. */
static void on_recorded(void *context, bool recorded) {
    struct purge_request *request = context;
    request->recorded = recorded;
    finish_part(request);
}

void space_purge(struct space *space, const struct purge *purge, struct http_exchange *exchange) {
    struct purge_request *request = memory_new(1, sizeof(*request));
    request->exchange = exchange;
    atomic_init(&request->awaited, 2);
    http_exchange_defer(exchange);
    if (space->resolver) {
        resolver_record_purge(space->resolver, purge, on_recorded, request);
    } else {
        request->awaited--;
    }
    if (space->member) {
        member_command(space->member,
                       &(struct cluster_command){.kind = COMMAND_PURGE, .purge = *purge},
                       on_edges_answered, request);
        return;
    }
    apply_purge(space, purge, NULL);
    on_edges_answered(
        request, 200,
        json_pack("{s[s*] s[] s[]}", "applied", space->edge->node_id, "missing", "failed"));
}
