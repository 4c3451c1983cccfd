/* What one run measured, live or simulated, and the document that `run`, `replay` and `sim` print:
 *
 *     {"v": 1, "edged_version", "command", "runs": [RESULT, ...]}
 *
 * docs/experiments.md lists a result's members. For the main thread. */
#pragma once

#include "common/settings.h"
#include "datasets/trace.h"
#include "edgectl/experiment.h"
#include "edgectl/table.h"
#include "edged/node.h"

#include <jansson.h>

enum {
    RESULT_FORMAT_VERSION = 1
};

#define RESULT_COUNTERS(COUNTER) \
    COUNTER(requests)            \
    COUNTER(local_hits)          \
    COUNTER(peer_hits)           \
    COUNTER(origin_misses)       \
    COUNTER(errors)              \
    COUNTER(origin_fetches)      \
    COUNTER(peer_transfers)      \
    COUNTER(prefetches)          \
    COUNTER(prefetches_used)     \
    COUNTER(bytes_requested)     \
    COUNTER(bytes_hit) /* of requests that were local or peer hits */

struct result_counters {
#define COUNTER(name) uint64_t name;
    RESULT_COUNTERS(COUNTER)
#undef COUNTER
};

void result_counters_add(struct result_counters *total, const struct result_counters *part);

/* Counts where a body came from. The request itself is the caller's to count. */
static inline void result_counters_answer(struct result_counters *counters, enum source source,
                                          uint64_t size) {
    counters->local_hits += source == SOURCE_LOCAL;
    counters->peer_hits += source == SOURCE_PEER;
    counters->origin_misses += source == SOURCE_ORIGIN;
    counters->bytes_requested += size;
    counters->bytes_hit += source == SOURCE_ORIGIN ? 0 : size;
}

struct result_node {
    const char *id;
    struct result_counters counters;
    json_t *extra; /* more members, or NULL */
};

/* Borrows everything that it points to. */
struct result {
    bool live;
    const struct setup *setup;
    const struct result_node *nodes; /* setup->nodes of them; the totals are their sums */
    uint64_t seed;
    const struct trace *trace;
    const char *split;
    int64_t elapsed; /* of the requests alone; gives time_per_request_us */
    /* More members, or NULL. The table also shows "opt_hit_ratio" and "latency.all". */
    json_t *extra;
};

struct result_settings {
    double peer_delay_ms;
    double origin_delay_ms;
    bool json;
    bool csv;
    const char *output;
};

/* --peer-delay, --origin-delay, --json, --csv and --output */
extern const struct setting_table result_setting_table;

/* For a usage error. */
bool result_settings_check(const struct result_settings *settings, struct error *error);

struct results;

/* `argv` is the subcommand's, recorded as the command. Keeps `settings`. Fails at once if --output
 * could not be written later. */
struct results *results_create(const struct result_settings *settings, int argc, char **argv,
                               struct error *error);
void results_add(struct results *results, const struct result *result);
/* For an experiment with measures of its own: takes over a run, and sets the table's columns, which
 * must outlive the results. */
void results_add_run(struct results *results, json_t *run);
void results_set_columns(struct results *results, const struct column *own, size_t count);
/* Prints the runs as the settings ask, and saves them to --output. */
bool results_print(const struct results *results, struct error *error);
/* Accepts NULL. */
void results_destroy(struct results *results);
