/* Measured replays against running edges, each from its first request to its result. For the main
 * thread. */
#pragma once

#include "datasets/load.h"
#include "edgectl/live/family.h"
#include "edgectl/live/replay.h"

struct trial {
    const struct trace *trace;
    const struct edges *edges;
    const char *ca_file;       /* or NULL */
    const struct setup *setup; /* NULL: as the edges' /stats describe it */
    struct http_client *client;
    const char *contentd;  /* whose own count to record, or NULL */
    struct family *family; /* the end of one of whose children ends the trial, or NULL */
};

/* What `run` and `replay` share: their settings, and their trials' results so far. */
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

/* Adds the result to the campaign. False if there is none. */
bool trial_run(const struct trial *trial, struct campaign *campaign, struct error *error);

/* Calls `visit` with each trace that the settings describe, and with interrupts held. Prints the
 * runs that finished, even after a failure. Failed requests are a failure too. */
bool campaign_run(struct campaign *campaign,
                  bool (*visit)(void *context, const struct trace *trace, struct error *error),
                  void *context, struct error *error);
