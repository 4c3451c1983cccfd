#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/local.h"
#include "edgectl/live/trial.h"
#include "edgectl/sim/simulation.h"

struct job {
    struct experiment_settings lists;
    struct campaign campaign;
    struct local_settings local;

    struct experiment experiment;
};

static bool check(void *context, const struct settings *given, struct error *error) {
    struct job *job = context;
    job->local.given = given;
    job->local.model = &job->campaign.result;
    bool sound = experiment_plan(&job->lists, LOCAL_MOST_NODES, &job->experiment, error);
    for (size_t i = 0; sound && i < job->experiment.count; i++) {
        const struct setup *setup = &job->experiment.setups[i];
        sound = setup->rival || local_check(setup, &job->local, error);
    }
    return sound && trace_settings_check(&job->campaign.trace, error) &&
           result_settings_check(&job->campaign.result, error);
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
        struct trial trial = {.trace = trace,
                              .edges = &cluster.edges,
                              .setup = setup,
                              .client = client,
                              .contentd = job->local.origin == NULL ? cluster.origin.url : NULL,
                              .family = cluster.family};
        finished = trial_run(&trial, &job->campaign, error);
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
    settings.rate = job->campaign.replay.rate;
    settings.no_bound = true;
    struct simulation simulation = {.settings = &settings,
                                    .delays = &job->campaign.result,
                                    .tuning = &job->local.tuning,
                                    .trace = trace,
                                    .split = job->campaign.trace.split,
                                    .seed = (uint64_t)job->campaign.trace.seed};
    return simulation_run(&simulation, setup, job->campaign.results, error);
}

static bool run_setups(void *context, const struct trace *trace, struct error *error) {
    struct job *job = context;
    bool sound = true;
    for (size_t i = 0; sound && i < job->experiment.count; i++) {
        const struct setup *setup = &job->experiment.setups[i];
        bool live = node_choice_check(CHOICE_SCHEME, setup->scheme, false, NULL);
        sound = (live ? run_live : run_simulated)(job, setup, trace, error);
    }
    return sound;
}

static bool work(void *context, struct error *error) {
    return campaign_run(&((struct job *)context)->campaign, run_setups, context, error);
}

static int run(int argc, char **argv) {
    struct job job = {.campaign = {.argc = argc, .argv = argv}};
    struct setting_group groups[5 + LOCAL_GROUPS] = {
        {&experiment_setting_table, &job.lists},
        {&experiment_compare_table, &job.lists},
        {&trace_setting_table, &job.campaign.trace},
        {&replay_setting_table, &job.campaign.replay},
        {&result_setting_table, &job.campaign.result},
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
    int status = command_perform(&program, &(struct command_steps){check, work, &job}, argc, argv);
    experiment_free(&job.experiment);
    return status;
}

const struct command command_run = {"start a cluster, replay requests, report, and stop it", run};
