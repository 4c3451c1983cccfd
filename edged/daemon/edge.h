/* What the parts of one daemon share. It is filled before any thread starts and outlives them. */
#pragma once

#include "common/metrics.h"
#include "common/net/http_client.h"
#include "edged/daemon/config.h"
#include "edged/store/store.h"

struct edge {
    const struct config *config;
    const char *node_id;
    const char *token; /* or NULL */
    uint64_t boot_id;
    struct store *store;
    struct metrics *metrics;    /* indexed by enum counter */
    struct http_client *client; /* for the origin, peers and the name server */
    struct space *space;
    atomic_bool ready; /* from when both listeners serve until the drain begins */
};
