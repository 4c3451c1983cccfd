/* One round of APCA's mining, on its own copy of the requests. */
#pragma once

#include "edged/prefetch/predictor.h"

struct apca_job {
    struct mining_job job;

    const struct miner *miner; /* NULL to choose one */
    double memory_use;
    double support;
    double top;
    uint64_t budget;

    /* Set by running. The rules are ranked, and go with the job. */
    const struct miner *miner_used;
    struct prefetch_rule *rules;
    size_t rule_count;

    size_t width;
    uint64_t requests[]; /* `width` transactions of `width` requests, oldest first */
};

/* The caller fills in the settings and the requests. */
struct apca_job *apca_job_create(size_t width);
