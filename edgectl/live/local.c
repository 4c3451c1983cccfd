#include "edgectl/live/local.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/listener.h"
#include "common/span.h"
#include "common/units.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/secret.h"

#include <inttypes.h>
#include <math.h>
#include <unistd.h>

#define ANY_PORT "127.0.0.1:0"
#define MEETING_PATIENCE (120 * SECOND)
#define FIELD(name) offsetof(struct local_settings, name)

enum {
    BROKER_TRIES = 5
};

static const struct setting rows[] = {
    {"object-size", "SIZE", SETTING_BYTES, FIELD(object_size), "1KiB", 0, 0x1p32,
     "of an object whose size the trace does not give"},
    {"delay", "TIME", SETTING_DURATION, FIELD(delay), "0", 0, 5,
     "how long the origin really waits before each answer, such as 50ms"},
    {"origin", "URL", SETTING_TEXT, FIELD(origin), NULL, 0, 0,
     "put the edges in front of this server instead of contentd"},
    {"logs", "FOLDER", SETTING_TEXT, FIELD(logs), NULL, 0, 0,
     "keep each process's log here; a further run overwrites it"},
};

static const struct setting_table table = {"Processes", rows, COUNT_OF(rows)};

void local_groups(struct local_settings *settings, struct setting_group groups[LOCAL_GROUPS]) {
    groups[0] = (struct setting_group){&table, settings};
    node_tuning_groups(&settings->tuning, groups + 1);
}

/* The last flag wins, so the edges would run something other than what the result says. */
static bool check_passed(const struct settings *given, struct error *error) {
    const char *first = settings_operand(given, 0);
    if (first != NULL && first[0] != '-') {
        return error_set(error, "unexpected argument '%s'", first);
    }
    for (size_t i = 0; settings_operand(given, i) != NULL; i++) {
        struct span word = span_of(settings_operand(given, i));
        word.length = span_find(word, "=");
        for (size_t r = 0; span_starts_with(word, "--") && r < experiment_setting_table.count;
             r++) {
            const char *name = experiment_setting_table.rows[r].name;
            if (span_is(span_after(word, 2), name)) {
                return error_set(error, "give --%s before the --, not after it", name);
            }
        }
    }
    return true;
}

bool local_check(const struct setup *setup, const struct local_settings *settings,
                 struct error *error) {
    if (settings->origin != NULL && !http_url_check(settings->origin, error)) {
        return error_wrap(error, "--origin");
    }
    if (settings->origin != NULL && settings->delay != 0) {
        return error_set(error, "--delay is contentd's, which --origin replaces");
    }
    return check_passed(settings->given, error) && setup_check(setup, false, error);
}

static bool write_token(struct local_cluster *cluster, struct error *error) {
    char *token = secret_generate();
    cluster->token_file = family_write(cluster->family, "token", token, error);
    free(token);
    return cluster->token_file != NULL;
}

static bool start_broker_on(struct local_cluster *cluster, unsigned port, struct error *error) {
    /* Root stays root, as a change of user would cancel the parent-death signal. */
    char *text = memory_format("%slistener %u 127.0.0.1\nallow_anonymous true\n"
                               "set_tcp_nodelay true\nmax_queued_messages 10000\n"
                               "connection_messages false\nlog_dest stderr\n",
                               geteuid() == 0 ? "user root\n" : "", port);
    char *path = family_write(cluster->family, "mosquitto.conf", text, error);
    free(text);
    if (path == NULL) {
        return false;
    }
    struct words arguments = {0};
    words_add(&arguments, "-c");
    words_add(&arguments, "%s", path);
    free(path);
    struct child *child = family_start(cluster->family, "broker", "mosquitto", &arguments, error);
    char *running = child == NULL ? NULL : child_await(child, " running", error);
    if (running == NULL) {
        return false;
    }
    free(running);
    cluster->broker.url = memory_format("tcp://127.0.0.1:%u", port);
    cluster->broker.pid = child_pid(child);
    return true;
}

/* Mosquitto cannot pick its own port, and another program may take the one that was found free. */
static bool start_broker(struct local_cluster *cluster, struct error *error) {
    for (int try = 0; try < BROKER_TRIES && interrupt_check(error); try++) {
        struct listener *probe = listener_open(ANY_PORT, NULL, error);
        if (probe == NULL) {
            return false;
        }
        unsigned port = listener_port(probe);
        listener_close(probe);
        if (start_broker_on(cluster, port, error)) {
            return true;
        }
    }
    return error_wrap(error, "the broker (Debian's package mosquitto)");
}

static struct words member_arguments(const struct local_cluster *cluster, int64_t port) {
    struct words arguments = {0};
    words_add(&arguments, "--listen=127.0.0.1:%" PRId64, port);
    words_add(&arguments, "--broker=%s", cluster->broker.url);
    words_add(&arguments, "--token-file=%s", cluster->token_file);
    return arguments;
}

static bool start_server(struct local_cluster *cluster, const char *program,
                         struct words *arguments, struct local_server *server,
                         struct error *error) {
    struct child *child = family_start(cluster->family, program, program, arguments, error);
    if (child == NULL) {
        return false;
    }
    server->pid = child_pid(child);
    server->url = child_await(child, "listening on ", error);
    return server->url != NULL;
}

static bool start_nameserver(struct local_cluster *cluster, const struct local_settings *settings,
                             struct error *error) {
    struct words arguments = member_arguments(cluster, settings->port);
    /* An experiment's ledger stays in memory: a busy disk would hold up new names, and so decide
     * between a peer hit and an origin miss. */
    if (settings->model == NULL) {
        words_add(&arguments, "--ledger=%s/ledger.db", family_folder(cluster->family));
    }
    return start_server(cluster, "nameserver", &arguments, &cluster->nameserver, error);
}

static bool start_origin(struct local_cluster *cluster, const struct local_settings *settings,
                         struct error *error) {
    if (settings->origin != NULL) {
        cluster->origin.url = memory_copy_text(settings->origin);
        return true;
    }
    struct words arguments = member_arguments(cluster, 0);
    words_add(&arguments, "--nameserver=%s", cluster->nameserver.url);
    words_add(&arguments, "--object-size=%" PRId64, settings->object_size);
    words_add(&arguments, "--delay=%" PRId64 "us", settings->delay);
    /* No object expires within a run, however long, as none does in the simulator. */
    words_add(&arguments, "--max-age=2592000");
    return start_server(cluster, "contentd", &arguments, &cluster->origin, error);
}

static void pass_on(struct words *arguments, const struct settings *given) {
    struct node_tuning unused;
    struct setting_group groups[NODE_TUNING_GROUPS];
    node_tuning_groups(&unused, groups);
    for (size_t g = 0; g < NODE_TUNING_GROUPS; g++) {
        for (size_t r = 0; r < groups[g].table->count; r++) {
            const char *name = groups[g].table->rows[r].name;
            if (settings_given(given, name) != NULL) {
                words_add(arguments, "--%s=%s", name, settings_given(given, name));
            }
        }
    }
    for (size_t i = 0; settings_operand(given, i) != NULL; i++) {
        words_add(arguments, "%s", settings_operand(given, i));
    }
}

static struct words edge_arguments(const struct local_cluster *cluster, const char *id,
                                   const struct setup *setup,
                                   const struct local_settings *settings) {
    struct words arguments = member_arguments(cluster, 0);
    words_add(&arguments, "--node-id=%s", id);
    words_add(&arguments, "--admin=" ANY_PORT);
    words_add(&arguments, "--origin=%s", cluster->origin.url);
    words_add(&arguments, "--nameserver=%s", cluster->nameserver.url);
    words_add(&arguments, "--capacity=%s",
              units_format_capacity(setup->capacity, setup->capacity_in_bytes).text);
    words_add(&arguments, "--scheme=%s", setup->scheme);
    words_add(&arguments, "--policy=%s", setup->policy);
    words_add(&arguments, "--prefetch=%s", setup->prefetch);
    words_add(&arguments, "--admission=%s", setup->admission);
    words_add(&arguments, "--client-header=Edged-Client");
    /* The edges share this machine's processors. */
    words_add(&arguments, "--threads=1");
    const struct result_settings *model = settings->model;
    if (model != NULL && model->origin_delay_ms > 0) {
        words_add(&arguments, "--least-origin-delay=%gms", model->origin_delay_ms);
        words_add(&arguments, "--least-peer-cost=%g",
                  fmin(1, model->peer_delay_ms / model->origin_delay_ms));
    }
    pass_on(&arguments, settings->given);
    return arguments;
}

static bool await_edge(struct local_cluster *cluster, size_t index, struct error *error) {
    struct child *child = cluster->edge_processes[index];
    char *url = child_await(child, "listening on ", error);
    char *admin = url == NULL ? NULL : child_await(child, "admin on ", error);
    bool listening = admin != NULL;
    if (listening) {
        edges_add(&cluster->edges, child_name(child), url, admin, true);
    }
    free(url);
    free(admin);
    return listening;
}

static bool start_edges(struct local_cluster *cluster, const struct setup *setup,
                        const struct local_settings *settings, struct error *error) {
    cluster->edge_processes = memory_new(setup->nodes, sizeof(struct child *));
    for (size_t i = 0; i < setup->nodes; i++) {
        char *id = memory_format("edge%zu", i);
        struct words arguments = edge_arguments(cluster, id, setup, settings);
        cluster->edge_processes[i] = family_start(cluster->family, id, "edged", &arguments, error);
        free(id);
        if (cluster->edge_processes[i] == NULL) {
            return false;
        }
    }
    for (size_t i = 0; i < setup->nodes; i++) {
        if (!await_edge(cluster, i, error)) {
            return false;
        }
    }
    return true;
}

static bool await_meeting(struct local_cluster *cluster, struct http_client *client,
                          struct error *error) {
    struct edges listed = {0};
    struct meeting meeting = {cluster->nameserver.url, cluster->edges.count, MEETING_PATIENCE,
                              cluster->family};
    bool met = edges_await(&listed, client, &meeting, error);
    edges_free(&listed);
    return met;
}

bool local_start(struct local_cluster *cluster, const struct setup *setup,
                 const struct local_settings *settings, struct http_client *client,
                 struct error *error) {
    *cluster = (struct local_cluster){.family = family_create(settings->logs, error)};
    return cluster->family != NULL && write_token(cluster, error) && start_broker(cluster, error) &&
           start_nameserver(cluster, settings, error) && start_origin(cluster, settings, error) &&
           start_edges(cluster, setup, settings, error) && await_meeting(cluster, client, error);
}

void local_stop(struct local_cluster *cluster) {
    family_destroy(cluster->family);
    edges_free(&cluster->edges);
    free(cluster->edge_processes);
    free(cluster->token_file);
    free(cluster->broker.url);
    free(cluster->nameserver.url);
    free(cluster->origin.url);
    *cluster = (struct local_cluster){0};
}
