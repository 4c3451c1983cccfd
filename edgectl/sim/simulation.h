/* Replays a trace through real cores in one process, on a clock of its own. The same settings
 * always give the same counts. For the main thread. */
#pragma once

#include "datasets/load.h"
#include "edgectl/result.h"
#include "edged/node_tuning.h"

enum {
    SIMULATION_MOST_NODES = 1000
};

struct simulation_settings {
    double rate; /* requests a node and second; 0 for the pace of a live replay */
    int64_t lag;
    int64_t object_size;
    bool timed_fetches;
    bool control_traffic;
    bool no_bound;
};

extern const struct setting_table simulation_setting_table;

/* Borrows everything that it points to. */
struct simulation {
    const struct simulation_settings *settings;
    const struct result_settings *delays;
    const struct node_tuning *tuning;
    const struct trace *trace;
    const char *split;
    uint64_t seed;
    /* The last bound, which the next setup of that size shares. Zero at first. */
    struct setup bound_setup;
    double bound;
};

/* Runs one setup, with a progress bar, and adds its result. */
bool simulation_run(struct simulation *simulation, const struct setup *setup,
                    struct results *results, struct error *error);
