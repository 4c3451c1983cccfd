#include "edged/daemon/daemon.h"

#include "common/log.h"
#include "common/memory.h"
#include "common/process.h"
#include "common/random.h"
#include "edged/admin/admin.h"
#include "edged/daemon/counters.h"
#include "edged/daemon/heap_care.h"
#include "edged/http/server.h"
#include "edged/space/space.h"

#define TICK (100 * MILLISECOND)

struct daemon {
    struct edge edge;
    char *token;
    struct consistency *consistency;
    struct server *server;
    struct admin *admin;
    struct heap_care heap;
};

/* Members of a space must agree on ids, and clients should not be able to foresee them. */
static uint64_t id_seed(const struct edge *edge) {
    if (edge->config->mqtt.broker == NULL) {
        return random_unforeseeable();
    }
    char *text = memory_format("edged ids 1\n%s\n%s", edge->config->mqtt.space,
                               edge->token != NULL ? edge->token : "");
    uint64_t seed = sha256_id(text);
    free(text);
    return seed;
}

static struct store *create_store(struct daemon *daemon, struct error *error) {
    const struct edge *edge = &daemon->edge;
    const struct config *config = edge->config;
    struct store_options options = {
        .node =
            {
                .node_id = edge->node_id,
                .boot_id = edge->boot_id,
                .seed = random_unforeseeable(),
                .capacity = config->room,
                .capacity_in_bytes = config->room_in_bytes,
                .policy = config->policy,
                .scheme = config->scheme,
                .prefetch = config->prefetch,
                .admission = config->admission,
                .tuning = &config->tuning,
            },
        .id_seed = id_seed(edge),
        .max_object = (uint64_t)config->max_object,
    };
    return store_create(&options, daemon->consistency, error);
}

static struct admin *create_admin(struct edge *edge, struct config *config, struct error *error) {
    struct admin *admin = admin_create(edge, error);
    if (admin == NULL && config->admin_may_move) {
        log_warning("%s; taking a free port for --admin", error->message);
        config->admin = "127.0.0.1:0";
        admin = admin_create(edge, error);
    }
    return admin;
}

static bool create(struct daemon *daemon, struct config *config, struct error *error) {
    struct edge *edge = &daemon->edge;
    edge->config = config;
    edge->node_id = config->node_id;
    edge->boot_id = random_unforeseeable() | 1;
    edge->metrics = counters_create();
    daemon->consistency = consistency_create(config->space.strict);
    if (!token_load(&config->token, "EDGED", &daemon->token, error)) {
        return false;
    }
    edge->token = daemon->token;
    edge->store = create_store(daemon, error);
    edge->client = edge->store != NULL ? http_client_start(config->ca_file, error) : NULL;
    edge->space = edge->client != NULL ? space_create(edge) : NULL;
    daemon->server = edge->space != NULL ? server_create(edge, error) : NULL;
    daemon->admin = daemon->server != NULL ? create_admin(edge, config, error) : NULL;
    return daemon->admin != NULL;
}

static bool start(struct daemon *daemon, struct error *error) {
    const struct listener *clients = server_listener(daemon->server);
    const struct listener *admin = admin_listener(daemon->admin);
    if (!space_start(daemon->edge.space, clients, admin, error) ||
        !admin_start(daemon->admin, error) || !server_start(daemon->server, error)) {
        return false;
    }
    atomic_store(&daemon->edge.ready, true);
    log_info("admin on %s", listener_url(admin));
    log_info("listening on %s", listener_url(clients));
    return true;
}

static void serve(struct daemon *daemon) {
    while (!process_wait_for_stop(TICK)) {
        server_tick(daemon->server);
        heap_care_tick(&daemon->heap, daemon->edge.store, server_connection_bytes(daemon->server));
    }
    log_info("draining");
    atomic_store(&daemon->edge.ready, false);
    space_leave(daemon->edge.space);
    server_drain(daemon->server);
}

static void destroy(struct daemon *daemon) {
    struct edge *edge = &daemon->edge;
    if (daemon->admin != NULL) {
        admin_drain(daemon->admin);
    }
    server_destroy(daemon->server);
    if (edge->client != NULL) {
        http_client_cancel_all(edge->client);
    }
    space_destroy(edge->space);
    admin_destroy(daemon->admin);
    http_client_stop(edge->client);
    store_destroy(edge->store);
    consistency_destroy(daemon->consistency);
    metrics_destroy(edge->metrics);
    free(daemon->token);
}

bool daemon_run(struct config *config, struct error *error) {
    process_prepare_daemon();
    struct daemon daemon = {.heap = heap_care_begin(config->room_in_bytes ? config->room : 0)};
    bool started = create(&daemon, config, error) && start(&daemon, error);
    if (started) {
        serve(&daemon);
    }
    destroy(&daemon);
    return started;
}
