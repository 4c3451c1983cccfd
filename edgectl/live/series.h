/* A live run over time: what the replay saw and what the edges used, sampled twice a second, and
 * less often as a long run goes on. For the main thread. */
#pragma once

#include "edgectl/live/replay.h"

struct series {
    json_t *points;     /* the result's "series" */
    json_t *last_stats; /* of each edge, as edges_stats gives them */
    double *peak_resident;
    struct result_counters last_counters;
    int64_t started;
    int64_t last_time;
    int64_t interval;
};

/* `stats` are the edges' at the start. */
void series_start(struct series *series, json_t *stats);
bool series_is_due(const struct series *series);
/* Takes over the reference to `stats`. */
void series_add(struct series *series, struct replay *replay, json_t *stats);
void series_free(struct series *series);
