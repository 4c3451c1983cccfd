/* Measured replays against running edges, each from its first request to its result. For the main
 * thread. */
#pragma once

#include "edgectl/live/campaign.h"
#include "edgectl/live/family.h"

struct trial {
    const struct trace *trace;
    const struct edges *edges;
    const char *ca_file;       /* or NULL */
    const struct setup *setup; /* NULL: as the edges' /stats describe it */
    struct http_client *client;
    const char *contentd;  /* whose own count to record, or NULL */
    struct family *family; /* the end of one of whose children ends the trial, or NULL */
};

/* Adds the result to the campaign. False if there is none. */
bool trial_run(const struct trial *trial, struct campaign *campaign, struct error *error);
