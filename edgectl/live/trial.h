/* One measured replay against running edges, from its first request to its result. For the main
 * thread, with interrupts held. */
#pragma once

#include "edgectl/live/family.h"
#include "edgectl/live/replay.h"

struct trial {
    struct replay_options replay;
    const struct setup *setup; /* NULL: as the edges' /stats describe it */
    struct http_client *client;
    const char *contentd;  /* whose own count to record, or NULL */
    struct family *family; /* the end of one of whose children ends the trial, or NULL */
};

/* Adds the result, and its failed requests to `*errors`, whose causes go to the log. False if there
 * is no result. */
bool trial_run(const struct trial *trial, struct results *results, uint64_t *errors,
               struct error *error);
