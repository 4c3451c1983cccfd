/* What a cache knows of one object. A policy's own entry type begins with this one. */
#pragma once

#include "common/list.h"

#include <stdint.h>

/* Larger objects are refused. */
#define CACHE_LARGEST_SIZE ((UINT64_C(1) << 40) - 1)

struct cache_entry {
    uint64_t id;
    void *body;                /* NULL in an ID-only entry */
    struct cache_entry *chain; /* the index's */
    struct list link;          /* the policy's */
    uint64_t size : 40;
    uint8_t flags; /* the only field that the cache's user may write; from the offer */
    uint8_t queue; /* which of the policy's queues holds it */
    uint8_t uses;  /* the policy's reference bit or small counter */
};

/* A request, or the offer of its body. A request needs only `id`. */
struct cache_access {
    uint64_t id;
    uint64_t next_access; /* for `opt`: where the id next stands in the trace, else UINT64_MAX */
    void *body;           /* not NULL in an offer */
    uint64_t size;
    int64_t delay; /* how long the fetch took: the cost for `luv` */
    uint8_t flags;
    bool prefetched; /* no client asked, so a refusal leaves no trace */
};
