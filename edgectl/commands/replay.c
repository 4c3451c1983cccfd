#include "common/clock.h"
#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/live/remote.h"
#include "edgectl/live/trial.h"
#include "edgectl/progress.h"

#include <inttypes.h>
#include <string.h>

struct job {
    struct remote_settings remote;
    const char *edge_urls;
    int64_t wait_for;
    int64_t wait_limit;
    struct trace_settings trace;
    struct replay_settings replay;
    struct result_settings result;

    struct edges edges;
    struct http_client *client;
    struct results *results;
    uint64_t errors;
};

#define FIELD(name) offsetof(struct job, name)

static const struct setting rows[] = {
    {"edges", "URL,...", SETTING_TEXT, FIELD(edge_urls), NULL, 0, 0,
     "the edges' client addresses (default: every live edge that the name server lists)"},
    {"wait-for", "N", SETTING_INTEGER, FIELD(wait_for), NULL, 1, 1e6,
     "first wait until the name server lists N edges that know each other"},
    {"wait-limit", "TIME", SETTING_DURATION, FIELD(wait_limit), "60", 0, 86400,
     "when --wait-for gives up"},
};

static const struct setting_table table = {"Cluster", rows, COUNT_OF(rows)};

static bool read_edge_urls(const char *list, struct edges *edges, struct error *error) {
    char *copy = memory_copy_text(list);
    char *rest = NULL;
    bool sound = true;
    for (char *url = strtok_r(copy, ", ", &rest); url != NULL && sound;
         url = strtok_r(NULL, ", ", &rest)) {
        sound = http_url_check(url, error) || error_wrap(error, "--edges");
        if (sound && url[strlen(url) - 1] == '/') {
            url[strlen(url) - 1] = '\0';
        }
        edges_add(edges, url, url, NULL, true);
    }
    free(copy);
    return sound && (edges->count > 0 || error_set(error, "--edges lists no URL"));
}

static bool check(struct job *job, struct error *error) {
    if (job->edge_urls == NULL && job->remote.nameserver == NULL) {
        return error_set(error, "give --edges URL,... or --nameserver URL");
    }
    if (job->wait_for > 0 && job->remote.nameserver == NULL) {
        return error_set(error, "--wait-for needs --nameserver");
    }
    return (job->remote.nameserver == NULL || remote_check(&job->remote, error)) &&
           (job->edge_urls == NULL || read_edge_urls(job->edge_urls, &job->edges, error)) &&
           trace_settings_check(&job->trace, error) && result_settings_check(&job->result, error);
}

static bool list_edges(const struct job *job, struct edges *listed, struct error *error) {
    if (job->wait_for == 0) {
        return edges_discover(listed, job->client, job->remote.nameserver, false, error);
    }
    int64_t deadline = clock_now() + job->wait_limit;
    do {
        edges_free(listed);
        if (edges_assembled(listed, job->client, job->remote.nameserver, (size_t)job->wait_for,
                            error)) {
            return true;
        }
        if (clock_now() > deadline) {
            return error_wrap(error, "gave up waiting for %" PRId64 " edges", job->wait_for);
        }
    } while (interrupt_pause(200 * MILLISECOND, error));
    return false;
}

/* Where --edges chooses the edges, the name server still adds the ids and admin addresses. */
static bool find_edges(struct job *job, struct error *error) {
    if (job->remote.nameserver == NULL) {
        return true;
    }
    struct edges listed = {0};
    bool found = list_edges(job, &listed, error);
    struct edges chosen = {0};
    const struct edges *wanted = job->edge_urls != NULL ? &job->edges : &listed;
    for (size_t i = 0; i < wanted->count; i++) {
        const struct edge_address *edge = &wanted->items[i];
        for (size_t k = 0; k < listed.count && edge->admin == NULL; k++) {
            edge = strcmp(listed.items[k].url, edge->url) == 0 ? &listed.items[k] : edge;
        }
        edges_add(&chosen, edge->id, edge->url, edge->admin, true);
    }
    edges_free(&listed);
    edges_free(&job->edges);
    job->edges = chosen;
    return found && (chosen.count > 0 || error_set(error, "the name server lists no live edge"));
}

static bool replay_trace(struct job *job, const struct trace *trace, struct error *error) {
    interrupt_hold();
    job->client = http_client_start(job->remote.ca_file, error);
    struct trial trial = {.replay = {.settings = &job->replay,
                                     .trace = trace,
                                     .split = job->trace.split,
                                     .seed = (uint64_t)job->trace.seed,
                                     .edges = &job->edges,
                                     .ca_file = job->remote.ca_file},
                          .client = job->client};
    bool replayed = job->client != NULL && find_edges(job, error) &&
                    trial_run(&trial, job->results, &job->errors, error);
    http_client_stop(job->client);
    interrupt_release();
    return replayed;
}

static bool work(struct job *job, int argc, char **argv, struct error *error) {
    job->results = results_create(&job->result, argc, argv, error);
    bool sound = job->results != NULL;
    for (size_t i = 0; sound && i < trace_settings_count(&job->trace); i++) {
        struct trace *trace = progress_load_trace(&job->trace, i, error);
        sound = trace != NULL && replay_trace(job, trace, error);
        trace_free(trace);
    }
    return sound && results_print(job->results, error) &&
           (job->errors == 0 || error_set(error, "%" PRIu64 " requests failed", job->errors));
}

static int run(int argc, char **argv) {
    struct job job = {0};
    const struct setting_group groups[] = {
        {&remote_setting_table, &job.remote}, {&table, &job},
        {&trace_setting_table, &job.trace},   {&replay_setting_table, &job.replay},
        {&result_setting_table, &job.result},
    };
    const struct settings_program program = {
        .name = "edgectl replay",
        .usage = "(--edges URL,... | --nameserver URL) [FLAGS]",
        .description = "Replays a trace or a workload against running edges, checks every body, "
                       "and counts from the responses. The edges keep what they hold: 'edgectl "
                       "reset' gives a cold start. Exits with 1 if any request failed.",
        .environment = REMOTE_ENVIRONMENT,
        .groups = groups,
        .group_count = COUNT_OF(groups)};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    struct error error;
    if (!check(&job, &error)) {
        status = settings_reject(settings, &error);
    } else if (!work(&job, argc, argv, &error)) {
        status = command_fail(argv[0], &error);
    }
    results_destroy(job.results);
    edges_free(&job.edges);
    settings_free(settings);
    return status;
}

const struct command command_replay = {"replay requests against a running cluster", run};
