#include "edged/admin/admin.h"

#include "common/memory.h"
#include "edged/admin/listings.h"
#include "edged/daemon/counters.h"
#include "edged/space/copy.h"
#include "edged/space/space.h"

enum {
    DEFAULT_ROWS = 100,
    MOST_ROWS = 1000
};

struct admin {
    struct http_server *server;
};

static void get_readyz(void *context, struct http_exchange *exchange) {
    const struct edge *edge = context;
    if (edge->ready) {
        http_answer_json(exchange, 200, json_pack("{sb}", "ready", true));
    } else {
        http_answer_error(exchange, 503, "this edge is starting or stopping");
    }
}

static const enum counter outcomes[] = {COUNTER_LOCAL_HITS, COUNTER_PEER_HITS,
                                        COUNTER_ORIGIN_MISSES, COUNTER_ERRORS};

static void get_metrics(void *context, struct http_exchange *exchange) {
    struct edge *edge = context;
    space_measure(edge->space);
    int64_t requests = 0;
    for (size_t index = 0; index < COUNT_OF(outcomes); index++) {
        requests += metrics_get(edge->metrics, outcomes[index]);
    }
    metrics_set(edge->metrics, COUNTER_REQUESTS, requests);
    http_answer_metrics(exchange, edge->metrics);
}

static json_t *describe_node(struct edge *edge) {
    const struct node *node = store_lock(edge->store);
    json_t *description = json_pack(
        "{ss* ss ss ss ss ss sI ss}", "node_id", edge->node_id, "version", EDGED_VERSION, "policy",
        node_chosen(node, CHOICE_POLICY), "scheme", node_chosen(node, CHOICE_SCHEME), "prefetch",
        node_chosen(node, CHOICE_PREFETCH), "admission", node_chosen(node, CHOICE_ADMISSION),
        "capacity", (json_int_t)edge->config->room, "capacity_unit",
        edge->config->room_in_bytes ? "bytes" : "objects");
    store_unlock(edge->store);
    return description;
}

static void get_stats(void *context, struct http_exchange *exchange) {
    struct edge *edge = context;
    space_measure(edge->space);
    json_t *stats = describe_node(edge);
    json_object_update_new(stats, metrics_json(edge->metrics));
    /* Summed from the answer itself, so that it adds up while requests go on. */
    json_int_t requests = 0;
    for (size_t index = 0; index < COUNT_OF(outcomes); index++) {
        requests += json_integer_value(json_object_get(stats, counters_name(outcomes[index])));
    }
    json_object_set_new(stats, counters_name(COUNTER_REQUESTS), json_integer(requests));
    http_answer_json(exchange, 200, stats);
}

static void get_peers(void *context, struct http_exchange *exchange) {
    const struct edge *edge = context;
    http_answer_json(exchange, 200, json_pack("{so}", "peers", space_peers(edge->space)));
}

static void get_rules(void *context, struct http_exchange *exchange) {
    const struct edge *edge = context;
    uint64_t limit = DEFAULT_ROWS;
    if (http_exchange_query_number(exchange, "limit", MOST_ROWS, &limit)) {
        http_answer_json(exchange, 200, listing_rules(edge->store, limit));
    }
}

static void get_cache(void *context, struct http_exchange *exchange) {
    const struct edge *edge = context;
    uint64_t limit = DEFAULT_ROWS;
    uint64_t cursor = 0;
    const char *order = http_exchange_query(exchange, "order");
    if (!http_exchange_query_number(exchange, "limit", MOST_ROWS, &limit) ||
        !http_exchange_query_number(exchange, "cursor", UINT64_MAX, &cursor)) {
        return;
    }
    if (limit == 0) {
        http_answer_error(exchange, 400, "limit must be at least 1");
    } else if (order && strcmp(order, "hits") != 0) {
        http_answer_error(exchange, 400, "order must be \"hits\" or absent");
    } else {
        http_answer_json(exchange, 200,
                         order ? listing_hottest(edge->store, limit)
                               : listing_page(edge->store, cursor, limit));
    }
}

static void obey(struct edge *edge, struct http_exchange *exchange, enum command_kind kind) {
    const json_t *body = http_exchange_json(exchange);
    if (!body) {
        return;
    }
    struct cluster_command command;
    struct error error;
    bool valid = command_read_as(kind, body, &command, &error);
    if (valid && kind == COMMAND_PURGE) {
        space_purge(edge->space, &command.purge, exchange);
    } else if (valid && space_obey(edge->space, &command, &error)) {
        http_answer_json(exchange, 200, json_pack("{s[s*]}", "applied", edge->node_id));
    } else {
        http_answer_error(exchange, 400, "%s", error.message);
    }
}

static void post_purge(void *context, struct http_exchange *exchange) {
    obey(context, exchange, COMMAND_PURGE);
}

static void post_reset(void *context, struct http_exchange *exchange) {
    obey(context, exchange, COMMAND_RESET);
}

static void post_switch(void *context, struct http_exchange *exchange) {
    obey(context, exchange, COMMAND_SWITCH);
}

static json_t *choices_json(enum node_choice choice) {
    json_t *choices = json_array();
    char *names = node_choice_names(choice, false);
    char *rest = NULL;
    for (char *name = strtok_r(names, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest)) {
        json_array_append_new(choices, json_string(name));
    }
    free(names);
    return choices;
}

static void get_switch(void *context, struct http_exchange *exchange) {
    (void)context;
    http_answer_json(exchange, 200,
                     json_pack("{so so so so}", "policy", choices_json(CHOICE_POLICY), "scheme",
                               choices_json(CHOICE_SCHEME), "prefetch",
                               choices_json(CHOICE_PREFETCH), "admission",
                               choices_json(CHOICE_ADMISSION)));
}

static void get_transfer(void *context, struct http_exchange *exchange) {
    const struct edge *edge = context;
    space_hand_over(edge->space, exchange);
}

static const struct http_route routes[] = {
    {"GET", COPY_ROUTE, get_transfer, true}, {"GET", "/readyz", get_readyz, false},
    {"GET", "/stats", get_stats, false},     {"GET", "/metrics", get_metrics, false},
    {"GET", "/peers", get_peers, false},     {"GET", "/rules", get_rules, false},
    {"GET", "/cache", get_cache, false},     {"POST", "/purge", post_purge, true},
    {"POST", "/reset", post_reset, true},    {"POST", "/switch", post_switch, true},
    {"GET", "/switch", get_switch, false},
};

struct admin *admin_create(struct edge *edge, struct error *error) {
    struct http_server *server = http_server_create(
        &(struct http_server_options){
            .address = edge->config->admin, .tls = &edge->config->tls, .token = edge->token},
        error);
    if (!server) {
        return NULL;
    }
    http_server_add(server, routes, COUNT_OF(routes), edge);
    struct admin *admin = memory_new(1, sizeof(*admin));
    admin->server = server;
    return admin;
}

bool admin_start(struct admin *admin, struct error *error) {
    return http_server_start(admin->server, error);
}

const struct listener *admin_listener(const struct admin *admin) {
    return http_server_listener(admin->server);
}

void admin_drain(struct admin *admin) {
    http_server_drain(admin->server);
}

void admin_destroy(struct admin *admin) {
    if (admin) {
        http_server_destroy(admin->server);
        free(admin);
    }
}
