/* Sends a trace's requests to edges, from threads of its own, and counts from the responses. The
 * functions are for the thread that started it. */
#pragma once

#include "datasets/trace.h"
#include "edgectl/live/edges.h"
#include "edgectl/result.h"

struct replay_settings {
    double rate; /* 0 for the default pace */
    int64_t timeout;
    bool paths;
};

/* --rate, --timeout and --paths */
extern const struct setting_table replay_setting_table;

/* All that it points to must outlive the replay. */
struct replay_options {
    const struct replay_settings *settings;
    const struct trace *trace;
    const char *split;
    uint64_t seed;
    const struct edges *edges;
    const char *ca_file; /* or NULL */
    bool repeat;         /* starts again at the trace's end, until it is destroyed */
};

struct replay;

struct replay *replay_start(const struct replay_options *options, struct error *error);
/* Abandons the requests that are left. Accepts NULL. */
void replay_destroy(struct replay *replay);

/* True once every request has been answered or has failed; false after `timeout`. */
bool replay_wait(struct replay *replay, int64_t timeout);
/* One edge's counts so far. Its fetches and transfers are those that the responses show. */
struct result_counters replay_counters(struct replay *replay, size_t edge);
/* False, with the first cause, if a request to that edge has failed. */
bool replay_check(struct replay *replay, size_t edge, struct error *error);
/* New objects with "count", "mean_ms" and percentiles. The first has one each for "all", "local",
 * "peer" and "origin"; the second covers the answers since it was last called. */
json_t *replay_latency(struct replay *replay);
json_t *replay_recent_latency(struct replay *replay);
