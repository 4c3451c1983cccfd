/* What `run` and `replay` share: their settings, and their trials' results so far. For the main
 * thread. */
#pragma once

#include "datasets/load.h"
#include "edgectl/live/replay.h"

struct campaign {
    struct trace_settings trace;
    struct replay_settings replay;
    struct result_settings result;
    int argc;
    char **argv;

    struct results *results;
    size_t finished;
    uint64_t errors; /* failed requests, whose causes are in the log */
};

/* Calls `visit` with each trace that the settings describe, and with interrupts held. Prints the
 * runs that finished, even after a failure. Failed requests are a failure too. */
bool campaign_run(struct campaign *campaign,
                  bool (*visit)(void *context, const struct trace *trace, struct error *error),
                  void *context, struct error *error);
