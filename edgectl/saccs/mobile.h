/* The mobile experiment published with SACCS (Zeitunlian and Haraty; Haraty and Tchangoulian):
 * units that sleep and wake cache an origin's changing objects over one slow channel. Each unit
 * runs the daemon's cache and consistency code. docs/saccs.md states the model. */
#pragma once

#include "edged/cache/cache.h"

struct mobile_settings {
    int64_t units;
    int64_t objects;
    double zipf;
    int64_t object_size;     /* of the smallest class */
    int64_t update_interval; /* the mean of the class that changes most */
    double bandwidth;        /* bits a second */
    int64_t message_size;
    int64_t duration;
};

#define MOBILE_COUNTERS(COUNTER)                                                        \
    COUNTER(requests)       /* queries answered */                                      \
    COUNTER(valid_hits)     /* answered at once */                                      \
    COUNTER(confirmed_hits) /* uncertain, and answered from the cache after a 304 */    \
    COUNTER(downloads)                                                                  \
    COUNTER(invalidations) /* broadcast */                                              \
    COUNTER(channel_bytes)                                                              \
    COUNTER(stale_hits) /* valid hits on an object whose invalidation was on its way */ \
    COUNTER(wrong_hits) /* any other hit on an old version: always 0 */

struct mobile_figures {
#define COUNTER(name) uint64_t name;
    MOBILE_COUNTERS(COUNTER)
#undef COUNTER
    double delay_seconds; /* of all queries together */
};

/* `cache` describes each unit's cache and gives the seed. With one seed, a unit sleeps and asks in
 * the same sequence under every policy. */
struct mobile_figures mobile_run(const struct mobile_settings *settings,
                                 const struct cache_options *cache);
