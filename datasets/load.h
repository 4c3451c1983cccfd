/* Choosing an experiment's requests: the flags, and the one call that reads or generates a trace
 * and then applies --max-id, --order, --first and --last. */
#pragma once

#include "common/settings.h"
#include "datasets/progress.h"
#include "datasets/trace.h"

/* A zero or NULL stands for a setting that was not given. */
struct trace_settings {
    const char *workload;
    int64_t requests;
    int64_t seed;
    int64_t keys;
    const char *exponents;
    int64_t clients;
    int64_t shift_every;
    int64_t segments;
    double leave;
    int64_t least_size;
    int64_t most_size;

    const char *file;
    const char *format;
    const char *date_order;
    const char *max_id;
    const char *order;
    int64_t first;
    int64_t last;
    const char *split; /* for split_create */
};

/* The target of both is a struct trace_settings. The second is the part of the first that
 * describes a workload. */
extern const struct setting_table trace_setting_table;
extern const struct setting_table workload_setting_table;

/* A failure here is a usage error; one of trace_load is not. */
bool trace_settings_check(const struct trace_settings *settings, struct error *error);
/* How many traces the settings describe: one for each exponent that --zipf lists, else 1. */
size_t trace_settings_count(const struct trace_settings *settings);

/* Makes the trace numbered `index` from checked settings. `progress` may be NULL. The caller frees
 * the result with trace_free. */
struct trace *trace_load(const struct trace_settings *settings, size_t index,
                         const struct trace_progress *progress, struct error *error);
