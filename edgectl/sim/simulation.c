#include "edgectl/sim/simulation.h"

#include "common/clock.h"
#include "common/idmap.h"
#include "common/memory.h"
#include "datasets/split.h"
#include "edgectl/progress.h"
#include "edgectl/sim/world.h"

#include <string.h>

#define FIELD(name) offsetof(struct simulation_settings, name)

static const struct setting rows[] = {
    {"rate", "R", SETTING_NUMBER, FIELD(rate), NULL, 0.001, 1e6,
     "requests a node and second of simulated time (default: 1,000 a second in all)"},
    {"lag", "TIME", SETTING_DURATION, FIELD(lag), "0", 0, 3600,
     "how long holdings, rules and demand take to reach the peers"},
    {"timed-fetches", NULL, SETTING_SWITCH, FIELD(timed_fetches), NULL, 0, 0,
     "let fetches last --peer-delay and --origin-delay, so that requests may join them"},
    {"object-size", "BYTES", SETTING_BYTES, FIELD(object_size), "1KiB", 1, 1e12,
     "size of an object that the trace gives none for"},
    {"control-traffic", NULL, SETTING_SWITCH, FIELD(control_traffic), NULL, 0, 0,
     "encode every message, and add their numbers and bytes to the JSON"},
    {"no-bound", NULL, SETTING_SWITCH, FIELD(no_bound), NULL, 0, 0,
     "skip the extra run of one pooled opt cache"},
};

const struct setting_table simulation_setting_table = {"Simulator", rows, COUNT_OF(rows)};

enum {
    PROGRESS_STEP = 1024
};

struct run {
    const struct simulation *simulation;
    const struct setup *setup;
    size_t streams; /* the nodes among which the trace is split; the bound's one node gets all */
    struct world *world;
    int64_t elapsed;
};

static struct split *split_trace(const struct run *run, struct error *error) {
    return split_create(run->simulation->trace, run->simulation->split, run->streams, error);
}

/* For `opt`: where each request's key next comes to the same cache, or UINT32_MAX. */
static uint32_t *find_next_accesses(const struct run *run) {
    size_t length = trace_length(run->simulation->trace);
    uint32_t *next = memory_resize(NULL, length, sizeof(*next));
    bool one_cache_a_key = run->setup->nodes == 1 || strcmp(run->setup->scheme, "sharded") == 0;
    struct split *split = split_trace(run, NULL);
    struct idmap latest = {0};
    struct split_request request;
    for (uint32_t i = 0; split_next(split, &request); i++) {
        uint64_t cache = one_cache_a_key ? 0 : request.node;
        uint32_t *previous = idmap_put(&latest, cache << 32 | request.row->key, &next[i]);
        if (previous != NULL) {
            *previous = i;
        }
        next[i] = UINT32_MAX;
    }
    idmap_free(&latest);
    split_free(split);
    return next;
}

static void replay(struct run *run, struct split *split) {
    const struct setup *setup = run->setup;
    uint32_t *next = strcmp(setup->policy, "opt") == 0 ? find_next_accesses(run) : NULL;
    struct progress progress;
    progress_start(&progress, trace_length(run->simulation->trace), "%zu x %s, %s", setup->nodes,
                   setup->scheme, setup->policy);
    int64_t started = clock_now();
    struct split_request request;
    for (size_t i = 0; split_next(split, &request); i++) {
        uint64_t next_access = next == NULL || next[i] == UINT32_MAX ? UINT64_MAX : next[i];
        world_request(run->world, setup->nodes == 1 ? 0 : request.node, request.row, next_access);
        if (i % PROGRESS_STEP == 0) {
            progress_update(&progress, i);
        }
    }
    world_finish(run->world);
    run->elapsed = clock_now() - started;
    progress_finish(&progress);
    free(next);
}

/* On true the caller destroys the world. */
static bool perform(struct run *run, struct error *error) {
    struct split *split = split_trace(run, error);
    if (split == NULL) {
        return false;
    }
    run->world = world_create(run->simulation, run->setup, error);
    if (run->world != NULL) {
        replay(run, split);
    }
    split_free(split);
    return run->world != NULL;
}

static double hit_ratio(const struct result_counters *counters) {
    return (double)counters->local_hits / (double)counters->requests;
}

static bool find_bound(struct simulation *simulation, const struct setup *setup,
                       struct error *error) {
    const struct setup *known = &simulation->bound_setup;
    if (known->nodes == setup->nodes && known->capacity == setup->capacity &&
        known->capacity_in_bytes == setup->capacity_in_bytes) {
        return true;
    }
    struct setup pooled = {.nodes = 1,
                           .capacity_in_bytes = setup->capacity_in_bytes,
                           .policy = "opt",
                           .scheme = "alone",
                           .prefetch = "none",
                           .admission = "none"};
    if (__builtin_mul_overflow(setup->capacity, setup->nodes, &pooled.capacity)) {
        pooled.capacity = INT64_MAX;
    }
    struct simulation_settings instant = {.object_size = simulation->settings->object_size};
    struct simulation ideal = *simulation;
    ideal.settings = &instant;
    struct run run = {.simulation = &ideal, .setup = &pooled, .streams = setup->nodes};
    if (!perform(&run, error)) {
        return false;
    }
    simulation->bound_setup = *setup;
    simulation->bound = hit_ratio(&world_results(run.world)->counters);
    world_destroy(run.world);
    return true;
}

static json_t *describe(const struct run *run) {
    const struct simulation_settings *settings = run->simulation->settings;
    json_t *extra =
        json_pack("{sf sf sb}", "rate", world_rate(run->world), "lag_ms",
                  (double)settings->lag / MILLISECOND, "timed_fetches", settings->timed_fetches);
    if (!settings->no_bound) {
        json_object_set_new(extra, "opt_hit_ratio", json_real(run->simulation->bound));
    }
    if (settings->control_traffic) {
        json_object_set_new(extra, "control_traffic", world_control_traffic(run->world));
    }
    return extra;
}

bool simulation_run(struct simulation *simulation, const struct setup *setup,
                    struct results *results, struct error *error) {
    struct run run = {.simulation = simulation, .setup = setup, .streams = setup->nodes};
    if ((!simulation->settings->no_bound && !find_bound(simulation, setup, error)) ||
        !perform(&run, error)) {
        return false;
    }
    struct result result = {.setup = setup,
                            .nodes = world_results(run.world),
                            .seed = simulation->seed,
                            .trace = simulation->trace,
                            .split = simulation->split,
                            .elapsed = run.elapsed,
                            .extra = describe(&run)};
    results_add(results, &result);
    json_decref(result.extra);
    world_destroy(run.world);
    return true;
}
