/* One request to one peer for a copy, whose body streams straight into the store's budget. */
#pragma once

#include "edged/daemon/edge.h"
#include "edged/space/copy.h"

enum download_outcome {
    DOWNLOAD_DONE,
    DOWNLOAD_ABSENT,  /* the peer has no valid copy */
    DOWNLOAD_REFUSED, /* it cannot answer now, or there is no room here */
    DOWNLOAD_FAILED,
};

struct download_result {
    enum download_outcome outcome;
    struct object *object; /* when done: sealed but not verified; the receiver takes it over */
    const char *cause;     /* when failed */
};

/* Any thread. `done` runs once, on the client's thread. The key must live until then. */
void download_start(struct edge *edge, const char *url, const struct copy_request *request,
                    uint64_t ticket,
                    void (*done)(void *context, const struct download_result *result),
                    void *context);
