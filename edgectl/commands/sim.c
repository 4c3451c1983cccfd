#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/progress.h"
#include "edgectl/saccs/saccs.h"
#include "edgectl/sim/simulation.h"

struct job {
    struct experiment_settings experiment;
    struct trace_settings trace;
    struct simulation_settings simulation;
    struct result_settings results;
    struct node_tuning tuning;

    int argc;
    char **argv;
    struct experiment plan;
};

static bool check(void *context, const struct settings *given, struct error *error) {
    (void)given;
    struct job *job = context;
    struct experiment *experiment = &job->plan;
    bool valid = result_settings_check(&job->results, error) &&
                 trace_settings_check(&job->trace, error) &&
                 experiment_plan(&job->experiment, SIMULATION_MOST_NODES, experiment, error);
    for (size_t i = 0; valid && i < experiment->count; i++) {
        valid = setup_check(&experiment->setups[i], true, error);
    }
    return valid;
}

static bool simulate_trace(const struct job *job, size_t index, struct results *results,
                           struct error *error) {
    const struct experiment *experiment = &job->plan;
    struct trace *trace = progress_load_trace(&job->trace, index, error);
    if (trace == NULL) {
        return false;
    }
    struct simulation simulation = {.settings = &job->simulation,
                                    .delays = &job->results,
                                    .tuning = &job->tuning,
                                    .trace = trace,
                                    .split = job->trace.split,
                                    .seed = (uint64_t)job->trace.seed};
    bool done = true;
    for (size_t i = 0; done && i < experiment->count; i++) {
        done = simulation_run(&simulation, &experiment->setups[i], results, error);
    }
    trace_free(trace);
    return done;
}

static bool simulate(void *context, struct error *error) {
    const struct job *job = context;
    struct results *results = results_create(&job->results, job->argc, job->argv, error);
    bool done = results != NULL;
    for (size_t i = 0; done && i < trace_settings_count(&job->trace); i++) {
        done = simulate_trace(job, i, results, error);
    }
    done = done && results_print(results, error);
    results_destroy(results);
    return done;
}

static int run(int argc, char **argv) {
    if (saccs_is_chosen(argc, argv)) {
        return saccs_run(argc, argv);
    }
    struct job job = {.argc = argc, .argv = argv};
    enum {
        OWN_GROUPS = 5
    };
    struct setting_group groups[OWN_GROUPS + NODE_TUNING_GROUPS] = {
        {&experiment_setting_table, &job.experiment}, {&experiment_compare_table, &job.experiment},
        {&trace_setting_table, &job.trace},           {&simulation_setting_table, &job.simulation},
        {&result_setting_table, &job.results},
    };
    node_tuning_groups(&job.tuning, &groups[OWN_GROUPS]);
    struct settings_program program = {
        .name = "edgectl sim",
        .usage = "[--trace FILE | --workload NAME] [FLAG]...",
        .description = "Replays requests through the daemon's own core for every node, in one "
                       "process. Each cluster flag may be a comma-separated list, and every "
                       "combination is run. '--workload saccs' is the published mobile experiment, "
                       "with a --help of its own.",
        .groups = groups,
        .group_count = COUNT_OF(groups),
    };
    int status =
        command_perform(&program, &(struct command_steps){check, simulate, &job}, argc, argv);
    experiment_free(&job.plan);
    return status;
}

const struct command command_sim = {"run an experiment on simulated edges, in one process", run};
