#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/interrupt.h"
#include "edgectl/live/local.h"
#include "edgectl/live/trial.h"
#include "edgectl/progress.h"
#include "edgectl/sim/simulation.h"

#include <inttypes.h>

struct job {
    struct experiment_settings lists;
    struct trace_settings trace;
    struct replay_settings replay;
    struct result_settings result;
    struct local_settings local;

    struct experiment experiment;
    struct results *results;
    size_t finished;
    uint64_t errors;
};

static bool check(struct job *job, struct error *error) {
    bool sound = experiment_plan(&job->lists, LOCAL_MOST_NODES, &job->experiment, error);
    for (size_t i = 0; sound && i < job->experiment.count; i++) {
        const struct setup *setup = &job->experiment.setups[i];
        sound = setup->rival || local_check(setup, &job->local, error);
    }
    return sound && trace_settings_check(&job->trace, error) &&
           result_settings_check(&job->result, error);
}

static bool run_live(struct job *job, const struct setup *setup, const struct trace *trace,
                     struct error *error) {
    struct http_client *client = http_client_start(NULL, error);
    if (client == NULL) {
        return false;
    }
    struct local_cluster cluster;
    bool finished = local_start(&cluster, setup, &job->local, client, error);
    if (finished) {
        struct trial trial = {.replay = {.settings = &job->replay,
                                         .trace = trace,
                                         .split = job->trace.split,
                                         .seed = (uint64_t)job->trace.seed,
                                         .edges = &cluster.edges},
                              .setup = setup,
                              .client = client,
                              .contentd = job->local.origin == NULL ? cluster.origin.url : NULL,
                              .family = cluster.family};
        finished = trial_run(&trial, job->results, &job->errors, error);
    }
    http_client_stop(client);
    local_stop(&cluster);
    return finished;
}

/* For the rival of --compare that no daemon can play. */
static bool run_simulated(struct job *job, const struct setup *setup, const struct trace *trace,
                          struct error *error) {
    struct simulation_settings settings;
    settings_defaults(&simulation_setting_table, &settings);
    settings.object_size = job->local.object_size;
    settings.no_bound = true;
    struct simulation simulation = {.settings = &settings,
                                    .delays = &job->result,
                                    .tuning = &job->local.tuning,
                                    .trace = trace,
                                    .split = job->trace.split,
                                    .seed = (uint64_t)job->trace.seed};
    return simulation_run(&simulation, setup, job->results, error);
}

/* After a failure the interrupts stay held, until the finished runs have been printed. */
static bool run_setups(struct job *job, const struct trace *trace, struct error *error) {
    interrupt_hold();
    for (size_t i = 0; i < job->experiment.count; i++) {
        const struct setup *setup = &job->experiment.setups[i];
        bool live = node_choice_check(CHOICE_SCHEME, setup->scheme, false, NULL);
        if (!(live ? run_live : run_simulated)(job, setup, trace, error)) {
            return false;
        }
        job->finished++;
        if (!interrupt_check(error)) {
            return false;
        }
    }
    interrupt_release();
    return true;
}

static bool work(struct job *job, int argc, char **argv, struct error *error) {
    job->results = results_create(&job->result, argc, argv, error);
    bool sound = job->results != NULL;
    for (size_t i = 0; sound && i < trace_settings_count(&job->trace); i++) {
        struct trace *trace = progress_load_trace(&job->trace, i, error);
        sound = trace != NULL && run_setups(job, trace, error);
        trace_free(trace);
    }
    if (job->finished > 0 && !results_print(job->results, sound ? error : NULL)) {
        return false;
    }
    return sound &&
           (job->errors == 0 || error_set(error, "%" PRIu64 " requests failed", job->errors));
}

static int run(int argc, char **argv) {
    struct job job = {0};
    struct setting_group groups[5 + LOCAL_GROUPS] = {
        {&experiment_setting_table, &job.lists}, {&experiment_compare_table, &job.lists},
        {&trace_setting_table, &job.trace},      {&replay_setting_table, &job.replay},
        {&result_setting_table, &job.result},
    };
    local_groups(&job.local, groups + COUNT_OF(groups) - LOCAL_GROUPS);
    const struct settings_program program = {
        .name = "edgectl run",
        .usage = "[FLAGS] [-- FLAGS FOR EACH EDGE]",
        .description =
            "Starts a broker, a name server, an origin and the edges on free loopback ports, "
            "replays a trace or a workload, reports, and stops them all. Each cluster flag may be "
            "a comma-separated list, and every combination is run. The reference experiment:\n\n"
            "  edgectl run --trace ratings.csv --max-id 1070 --last 20000 --nodes 5,10,15",
        .groups = groups,
        .group_count = COUNT_OF(groups),
        .most_operands = SIZE_MAX};
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    job.local.given = settings;
    job.local.model = &job.result;
    struct error error;
    if (!check(&job, &error)) {
        status = settings_reject(settings, &error);
    } else if (!work(&job, argc, argv, &error)) {
        status = command_fail(argv[0], &error);
    }
    results_destroy(job.results);
    experiment_free(&job.experiment);
    settings_free(settings);
    interrupt_release();
    return status;
}

const struct command command_run = {"start a cluster, replay requests, report, and stop it", run};
