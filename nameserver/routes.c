#include "nameserver/routes.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/url.h"
#include "nameserver/counters.h"

static void resolve_name(void *context, struct http_exchange *exchange) {
    const struct nameserver *nameserver = context;
    struct metrics *metrics = nameserver->service.metrics;
    const char *name = http_exchange_query(exchange, "name");
    if (name == NULL) {
        http_answer_error(exchange, 400, "give the name, percent-encoded, as ?name=");
        return;
    }
    int64_t start = clock_now();
    struct digest digest;
    char hex[DIGEST_HEX_SIZE];
    metrics_add(metrics, NAMESERVER_RESOLUTIONS, 1);
    if (registry_resolve(nameserver->registry, name, &digest)) {
        http_answer_json(exchange, 200,
                         json_pack("{ss ss}", "name", name, "digest", digest_to_hex(&digest, hex)));
    } else {
        metrics_add(metrics, NAMESERVER_UNKNOWN, 1);
        http_answer_error(exchange, 404, "no such name");
    }
    metrics_observe(metrics, NAMESERVER_RESOLVE_LATENCY, clock_now() - start);
}

static void answer_recorded(void *exchange, const struct registry_outcome *outcome) {
    if (outcome->failure != NULL) {
        http_answer_error(exchange, 507, "%s", outcome->failure->message);
    } else {
        http_answer_json(exchange, 200,
                         json_pack("{sI}", "recorded", (json_int_t)outcome->recorded));
    }
}

#define BACKLOG "too many changes are waiting for the ledger's disk"

static void submit(const struct nameserver *nameserver, struct http_exchange *exchange,
                   const struct record *records, size_t count) {
    http_exchange_defer(exchange);
    if (!registry_submit(nameserver->registry, records, count, answer_recorded, exchange)) {
        http_answer_header(exchange, "Retry-After", "1");
        http_answer_error(exchange, 503, BACKLOG);
    }
}

static bool read_pair(const json_t *pair, struct record *record, struct error *error) {
    record->kind = RECORD_NAME;
    record->name = json_string_value(json_object_get(pair, "name"));
    if (record->name == NULL || record->name[0] == '\0' ||
        strlen(record->name) > COMMAND_TEXT_LIMIT) {
        return error_set(error, "\"name\" must be text of 1 to %d bytes", COMMAND_TEXT_LIMIT);
    }
    return digest_from_hex(json_string_value(json_object_get(pair, "digest")), &record->digest) ||
           error_set(error, "\"digest\" must be a SHA-256 in 64 hex digits");
}

static void register_names(void *context, struct http_exchange *exchange) {
    json_t *body = http_exchange_json(exchange);
    if (body == NULL) {
        return;
    }
    const json_t *pairs = json_object_get(body, "names");
    size_t count = json_array_size(pairs);
    if (!json_is_array(pairs) || count > REGISTRY_QUEUE_LIMIT) {
        http_answer_error(exchange, 400,
                          "\"names\" must be a list of up to %d {\"name\", \"digest\"}",
                          REGISTRY_QUEUE_LIMIT);
        return;
    }
    struct record *records = memory_new(count + 1, sizeof(*records));
    struct error error;
    size_t read = 0;
    while (read < count && read_pair(json_array_get(pairs, read), &records[read], &error)) {
        read++;
    }
    if (read < count) {
        http_answer_error(exchange, 400, "names[%zu]: %s", read, error.message);
    } else {
        submit(context, exchange, records, count);
    }
    free(records);
}

static struct record record_of(const struct purge *purge) {
    return (struct record){.kind = purge->is_prefix ? RECORD_PURGE_PREFIX : RECORD_PURGE_KEY,
                           .name = purge->text};
}

static void purge_names(void *context, struct http_exchange *exchange) {
    json_t *body = http_exchange_json(exchange);
    if (body == NULL) {
        return;
    }
    struct purge purge;
    struct error error;
    if (!command_read_purge(body, &purge, &error)) {
        http_answer_error(exchange, 400, "%s", error.message);
        return;
    }
    struct record record = record_of(&purge);
    submit(context, exchange, &record, 1);
}

static void list_nodes(void *context, struct http_exchange *exchange) {
    struct member *member = ((const struct nameserver *)context)->service.member;
    if (member == NULL) {
        http_answer_error(exchange, 503, "this name server has no --broker, so it knows no nodes");
        return;
    }
    http_answer_json(exchange, 200, json_pack("{so}", "nodes", member_edges(member)));
}

/* Prometheus's HTTP service discovery. Dead edges stay listed, so that their "up" falls to 0. */
static void list_targets(void *context, struct http_exchange *exchange) {
    struct member *member = ((const struct nameserver *)context)->service.member;
    json_t *nodes = member != NULL ? member_edges(member) : NULL;
    json_t *targets = json_array();
    size_t index;
    const json_t *node;
    json_array_foreach (nodes, index, node) {
        const char *admin = json_string_value(json_object_get(node, "admin"));
        const char *separator = admin != NULL ? strstr(admin, "://") : NULL;
        if (separator != NULL) {
            const char *host = separator + 3;
            size_t length = strcspn(host, "/");
            char *path = url_join(host + length, "/metrics");
            json_array_append_new(
                targets, json_pack("{s[s%] s{ss% ss sO}}", "targets", host, length, "labels",
                                   "__scheme__", admin, (size_t)(separator - admin),
                                   "__metrics_path__", path, "node", json_object_get(node, "id")));
            free(path);
        }
    }
    json_decref(nodes);
    http_answer_json(exchange, 200, targets);
}

static void show_ledger(void *context, struct http_exchange *exchange) {
    const struct nameserver *nameserver = context;
    http_answer_json(exchange, 200, registry_json(nameserver->registry));
}

/* A command on its way. Its text belongs to the exchange. */
struct order {
    const struct nameserver *nameserver;
    struct http_exchange *exchange;
    struct cluster_command command;
    json_t *ledger_error;
};

static void answer_order(void *context, unsigned status, json_t *outcome) {
    struct order *order = context;
    if (order->ledger_error != NULL) {
        json_object_set_new(outcome, "ledger_error", order->ledger_error);
    }
    http_answer_json(order->exchange, status, outcome);
    free(order);
}

static void send_order(struct order *order) {
    const struct service *service = &order->nameserver->service;
    metrics_add(service->metrics, NAMESERVER_COMMANDS, 1);
    member_command(service->member, &order->command, answer_order, order);
}

/* A full disk must not keep an operator from purging, so the edges are told in any case. */
static void send_recorded_order(void *context, const struct registry_outcome *outcome) {
    struct order *order = context;
    if (outcome->failure != NULL) {
        order->ledger_error = json_string(outcome->failure->message);
    }
    send_order(order);
}

static void command_edges(void *context, struct http_exchange *exchange) {
    const struct nameserver *nameserver = context;
    json_t *body = http_exchange_json(exchange);
    if (body == NULL) {
        return;
    }
    struct order order = {.nameserver = nameserver, .exchange = exchange};
    struct error error;
    if (!command_read(body, &order.command, &error)) {
        http_answer_error(exchange, 400, "%s", error.message);
        return;
    }
    if (nameserver->service.member == NULL) {
        http_answer_error(exchange, 503, "this name server has no --broker to send commands by");
        return;
    }
    http_exchange_defer(exchange);
    struct order *kept = memory_copy(&order, sizeof(order));
    if (order.command.kind != COMMAND_PURGE) {
        send_order(kept);
        return;
    }
    struct record record = record_of(&order.command.purge);
    if (!registry_submit(nameserver->registry, &record, 1, send_recorded_order, kept)) {
        kept->ledger_error = json_string(BACKLOG);
        send_order(kept);
    }
}

static const struct http_route routes[] = {
    {"GET", "/names", resolve_name, false},     {"POST", "/names", register_names, true},
    {"POST", "/purges", purge_names, true},     {"GET", "/ledger", show_ledger, false},
    {"GET", "/targets", list_targets, false},   {"GET", "/nodes", list_nodes, false},
    {"POST", "/commands", command_edges, true},
};

void routes_add(struct nameserver *nameserver) {
    http_server_add(nameserver->service.server, routes, COUNT_OF(routes), nameserver);
}
