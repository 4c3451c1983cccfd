/* What the request path shares between its threads. It does not change while requests run. */
#pragma once

#include "edged/daemon/edge.h"

struct proxy {
    struct edge *edge;
    struct recorder *recorder;
    struct fetch_table *fetches;
    struct freshness_rules rules;

    char *origin;        /* scheme, host and port */
    char *origin_prefix; /* the origin URL's path, put before every key; "" for none */
    char *via;           /* this node in Via */
    char *name;          /* this node in Cache-Status */
    char *hit_status;    /* the Cache-Status of a hit */
    atomic_int_fast64_t next_complaint; /* a failing origin is logged once a second */
};

/* For `lanes` serving threads. */
struct proxy *proxy_create(struct edge *edge, size_t lanes, struct error *error);
/* After every fetch has ended. Accepts NULL. */
void proxy_destroy(struct proxy *proxy);

/* Whether a key is well formed, and stays below the origin URL's path. */
bool proxy_accepts_key(const struct proxy *proxy, const char *key);
