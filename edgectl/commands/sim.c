#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/progress.h"
#include "edgectl/saccs/saccs.h"
#include "edgectl/sim/simulation.h"

struct sim_settings {
    struct experiment_settings experiment;
    struct trace_settings trace;
    struct simulation_settings simulation;
    struct result_settings results;
    struct node_tuning tuning;
};

static bool check(const struct sim_settings *settings, struct experiment *experiment,
                  struct error *error) {
    bool valid = result_settings_check(&settings->results, error) &&
                 trace_settings_check(&settings->trace, error) &&
                 experiment_plan(&settings->experiment, SIMULATION_MOST_NODES, experiment, error);
    for (size_t i = 0; valid && i < experiment->count; i++) {
        valid = simulation_check(&experiment->setups[i], error);
    }
    return valid;
}

static bool simulate_trace(const struct sim_settings *settings, size_t index,
                           const struct experiment *experiment, struct results *results,
                           struct error *error) {
    struct trace *trace = progress_load_trace(&settings->trace, index, error);
    if (trace == NULL) {
        return false;
    }
    struct simulation simulation = {.settings = &settings->simulation,
                                    .delays = &settings->results,
                                    .tuning = &settings->tuning,
                                    .trace = trace,
                                    .split = settings->trace.split,
                                    .seed = (uint64_t)settings->trace.seed};
    bool done = true;
    for (size_t i = 0; done && i < experiment->count; i++) {
        done = simulation_run(&simulation, &experiment->setups[i], results, error);
    }
    trace_free(trace);
    return done;
}

static bool simulate(const struct sim_settings *settings, const struct experiment *experiment,
                     int argc, char **argv, struct error *error) {
    struct results *results = results_create(&settings->results, argc, argv, error);
    bool done = results != NULL;
    for (size_t i = 0; done && i < trace_settings_count(&settings->trace); i++) {
        done = simulate_trace(settings, i, experiment, results, error);
    }
    done = done && results_print(results, error);
    results_destroy(results);
    return done;
}

static struct settings *load(struct sim_settings *values, int argc, char **argv, int *status) {
    enum {
        OWN_GROUPS = 5
    };
    struct setting_group groups[OWN_GROUPS + NODE_TUNING_GROUPS] = {
        {&experiment_setting_table, &values->experiment},
        {&experiment_compare_table, &values->experiment},
        {&trace_setting_table, &values->trace},
        {&simulation_setting_table, &values->simulation},
        {&result_setting_table, &values->results},
    };
    node_tuning_groups(&values->tuning, &groups[OWN_GROUPS]);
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
    return settings_load(&program, argc, argv, status);
}

static int run(int argc, char **argv) {
    if (saccs_is_chosen(argc, argv)) {
        return saccs_run(argc, argv);
    }
    struct sim_settings values = {0};
    int status = EXIT_SUCCESS;
    struct settings *settings = load(&values, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    struct experiment experiment = {0};
    struct error error;
    if (!check(&values, &experiment, &error)) {
        status = settings_reject(settings, &error);
    } else if (!simulate(&values, &experiment, argc, argv, &error)) {
        status = command_fail(argv[0], &error);
    }
    experiment_free(&experiment);
    settings_free(settings);
    return status;
}

const struct command command_sim = {"run an experiment on simulated edges, in one process", run};
