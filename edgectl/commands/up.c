#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/live/local.h"
#include "edgectl/live/replay.h"
#include "edgectl/progress.h"

#include <stdio.h>

/* Per node and second: enough to watch, and light enough to leave running. */
#define BACKGROUND_RATE 20.0

struct job {
    struct experiment_settings lists;
    struct trace_settings trace;
    struct replay_settings replay;
    struct local_settings local;
    bool json;

    struct experiment experiment;
    struct trace *workload; /* or NULL */
    struct local_cluster cluster;
};

static const struct setting rows[] = {
    {"port", "PORT", SETTING_INTEGER, offsetof(struct job, local.port), NULL, 0, 65535,
     "of the name server and its control centre (default: a free one)"},
    {"json", NULL, SETTING_SWITCH, offsetof(struct job, json), NULL, 0, 0,
     "print the addresses and process ids as one line of JSON"},
};

static const struct setting_table table = {"Cluster", rows, COUNT_OF(rows)};

static bool wants_workload(const struct job *job) {
    bool wanted = job->replay.rate != 0;
    for (size_t i = 0; i < trace_setting_table.count; i++) {
        wanted = wanted || settings_given(job->local.given, trace_setting_table.rows[i].name);
    }
    return wanted;
}

static bool check(void *context, const struct settings *given, struct error *error) {
    struct job *job = context;
    job->local.given = given;
    if (!experiment_plan(&job->lists, LOCAL_MOST_NODES, &job->experiment, error) ||
        !trace_settings_check(&job->trace, error)) {
        return false;
    }
    if (job->experiment.count > 1 || trace_settings_count(&job->trace) > 1) {
        return error_set(error, "up starts one cluster; lists of values are for run and sim");
    }
    return local_check(job->experiment.setups, &job->local, error);
}

static json_t *server_json(const struct local_server *server) {
    json_t *object = json_pack("{ss}", "url", server->url);
    if (server->pid != 0) {
        json_object_set_new(object, "pid", json_integer(server->pid));
    }
    return object;
}

static void print_json(const struct local_cluster *cluster) {
    json_t *edges = json_array();
    for (size_t i = 0; i < cluster->edges.count; i++) {
        const struct edge_address *edge = &cluster->edges.items[i];
        json_array_append_new(edges,
                              json_pack("{ss ss ss si}", "id", edge->id, "url", edge->url, "admin",
                                        edge->admin, "pid", child_pid(cluster->edge_processes[i])));
    }
    json_t *line = json_pack(
        "{si so so so so ss ss}", "v", 1, "edges", edges, "broker", server_json(&cluster->broker),
        "nameserver", server_json(&cluster->nameserver), "origin", server_json(&cluster->origin),
        "token_file", cluster->token_file, "logs", family_logs(cluster->family));
    json_dumpf(line, stdout, 0);
    putchar('\n');
    json_decref(line);
}

static void print_text(const struct job *job) {
    const struct local_cluster *cluster = &job->cluster;
    printf("Control centre  %s/\n\n", cluster->nameserver.url);
    for (size_t i = 0; i < cluster->edges.count; i++) {
        const struct edge_address *edge = &cluster->edges.items[i];
        printf("%-15s %s   admin %s\n", edge->id, edge->url, edge->admin);
    }
    printf("origin          %s\nbroker          %s\ntoken file      %s\nlogs            %s\n\n",
           cluster->origin.url, cluster->broker.url, cluster->token_file,
           family_logs(cluster->family));
    if (job->workload != NULL) {
        printf("Replaying %s in a loop, at %g requests a node and second.\n",
               trace_origin(job->workload)->name, job->replay.rate);
    } else {
        printf("Fetch:  curl -sD - -o /dev/null %s/%s\n", cluster->edges.items[0].url,
               job->local.origin == NULL ? "objects/hello" : "");
    }
    printf("Watch:  edgectl stats --watch --nameserver %s\nCtrl-C stops everything.\n",
           cluster->nameserver.url);
}

/* A child that dies stays dead, so that faults can be tried by hand. */
static void stay(struct family *family, struct replay *replay, size_t edges) {
    bool failure_shown = replay == NULL;
    while (interrupt_pause(100 * MILLISECOND, NULL)) {
        struct error error;
        while (!family_check(family, &error)) {
            log_warning("%s", error.message);
        }
        for (size_t i = 0; i < edges && !failure_shown; i++) {
            failure_shown = !replay_check(replay, i, &error);
            if (failure_shown) {
                log_warning("the workload's first failure: %s", error.message);
            }
        }
    }
}

static bool serve(struct job *job, struct error *error) {
    struct replay *replay = NULL;
    if (job->workload != NULL) {
        job->replay.rate = job->replay.rate != 0 ? job->replay.rate : BACKGROUND_RATE;
        struct replay_options options = {.settings = &job->replay,
                                         .trace = job->workload,
                                         .split = job->trace.split,
                                         .seed = (uint64_t)job->trace.seed,
                                         .edges = &job->cluster.edges,
                                         .repeat = true};
        replay = replay_start(&options, error);
        if (replay == NULL) {
            return false;
        }
    }
    if (job->json) {
        print_json(&job->cluster);
    } else {
        print_text(job);
    }
    fflush(stdout);
    stay(job->cluster.family, replay, job->cluster.edges.count);
    replay_destroy(replay);
    return true;
}

static bool work(void *context, struct error *error) {
    struct job *job = context;
    if (wants_workload(job)) {
        job->workload = progress_load_trace(&job->trace, 0, error);
        if (job->workload == NULL) {
            return false;
        }
    }
    interrupt_hold();
    struct http_client *client = http_client_start(NULL, error);
    bool started = client != NULL &&
                   local_start(&job->cluster, job->experiment.setups, &job->local, client, error);
    http_client_stop(client);
    bool served = started && serve(job, error);
    local_stop(&job->cluster);
    return served;
}

static int run(int argc, char **argv) {
    struct job job = {0};
    struct setting_group groups[4 + LOCAL_GROUPS] = {
        {&experiment_setting_table, &job.lists},
        {&table, &job},
        {&trace_setting_table, &job.trace},
        {&replay_setting_table, &job.replay},
    };
    local_groups(&job.local, groups + COUNT_OF(groups) - LOCAL_GROUPS);
    const struct settings_program program = {
        .name = "edgectl up",
        .usage = "[FLAGS] [-- FLAGS FOR EACH EDGE]",
        .description =
            "Starts a cluster on free loopback ports, prints its addresses, and stays until a "
            "signal. With --rate or any flag that chooses requests it also replays in a loop, by "
            "default at "
            "20 requests a node and second. To see one alive:\n\n  edgectl up --workload zipf",
        .groups = groups,
        .group_count = COUNT_OF(groups),
        .most_operands = SIZE_MAX};
    int status = command_perform(&program, &(struct command_steps){check, work, &job}, argc, argv);
    trace_free(job.workload);
    experiment_free(&job.experiment);
    return status;
}

const struct command command_up = {"start a cluster and leave it running", run};
