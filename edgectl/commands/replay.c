#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/remote.h"
#include "edgectl/live/trial.h"

#include <string.h>

struct job {
    struct remote_settings remote;
    const char *edge_urls;
    int64_t wait_for;
    int64_t wait_limit;
    struct campaign campaign;

    struct edges edges;
    struct http_client *client;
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

static bool check(void *context, const struct settings *given, struct error *error) {
    struct job *job = context;
    (void)given;
    if (job->edge_urls == NULL && job->remote.nameserver == NULL) {
        return error_set(error, "give --edges URL,... or --nameserver URL");
    }
    if (job->wait_for > 0 && job->remote.nameserver == NULL) {
        return error_set(error, "--wait-for needs --nameserver");
    }
    return (job->remote.nameserver == NULL || remote_check(&job->remote, error)) &&
           (job->edge_urls == NULL || read_edge_urls(job->edge_urls, &job->edges, error)) &&
           trace_settings_check(&job->campaign.trace, error) &&
           result_settings_check(&job->campaign.result, error);
}

static bool list_edges(const struct job *job, struct edges *listed, struct error *error) {
    if (job->wait_for == 0) {
        return edges_discover(listed, job->client, job->remote.nameserver, false, error);
    }
    struct meeting meeting = {job->remote.nameserver, (size_t)job->wait_for, job->wait_limit, NULL};
    return edges_await(listed, job->client, &meeting, error);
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

static bool replay_trace(void *context, const struct trace *trace, struct error *error) {
    struct job *job = context;
    job->client = http_client_start(job->remote.ca_file, error);
    struct trial trial = {.trace = trace,
                          .edges = &job->edges,
                          .ca_file = job->remote.ca_file,
                          .client = job->client};
    bool replayed =
        job->client != NULL && find_edges(job, error) && trial_run(&trial, &job->campaign, error);
    http_client_stop(job->client);
    return replayed;
}

static bool work(void *context, struct error *error) {
    return campaign_run(&((struct job *)context)->campaign, replay_trace, context, error);
}

static int run(int argc, char **argv) {
    struct job job = {.campaign = {.argc = argc, .argv = argv}};
    const struct setting_group groups[] = {
        {&remote_setting_table, &job.remote},
        {&table, &job},
        {&trace_setting_table, &job.campaign.trace},
        {&replay_setting_table, &job.campaign.replay},
        {&result_setting_table, &job.campaign.result},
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
    int status = command_perform(&program, &(struct command_steps){check, work, &job}, argc, argv);
    edges_free(&job.edges);
    return status;
}

const struct command command_replay = {"replay requests against a running cluster", run};
