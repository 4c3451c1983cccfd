/* What a response's headers allow a shared cache to do with it (RFC 9111). Pure functions. */
#pragma once

#include "common/headers.h"

#include <stdint.h>

/* Plain data, so that a peer's copy can carry it. Durations are in seconds. */
struct freshness {
    uint32_t lifetime; /* 0: validate before every use */
    uint32_t stale_while_revalidate;
    uint32_t stale_if_error;
    bool never_stale;       /* must-revalidate and its kin */
    bool serves_authorized; /* also answers requests with Authorization */
    bool personal;          /* varies by Cookie or Authorization: never leaves this node */
};

/* The operator's settings. */
struct freshness_rules {
    int64_t default_ttl; /* where the origin gives no lifetime; negative: judge by Last-Modified */
    bool share_cookies;  /* keep responses with Set-Cookie */
};

struct freshness_input {
    unsigned status;
    struct headers response;
    bool authorized; /* the request had Authorization */
    int64_t wall;    /* clock_wall when the response came */
};

/* Whether the response may be stored, and if so on what terms. */
bool freshness_judge(const struct freshness_rules *rules, const struct freshness_input *input,
                     struct freshness *freshness);
/* Its age on arrival, `delay` after the request went out. */
int64_t freshness_initial_age(const struct freshness_input *input, int64_t delay);
