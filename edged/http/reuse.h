/* When a stored response may answer a request without asking the origin. Any thread. `demands` is
 * the request's Cache-Control, or NULL. */
#pragma once

#include "edged/daemon/edge.h"
#include "edged/http/cache_control.h"

enum reuse {
    REUSE_FRESH,
    REUSE_STALE,            /* the client allows it */
    REUSE_WHILE_REFRESHING, /* stale-while-revalidate */
    REUSE_NOT,
};

enum reuse reuse_judge(const struct edge *edge, const struct object *object,
                       const struct cache_control *demands, int64_t now);
/* Whether the client wants something fresher than any fresh response. */
bool reuse_is_choosy(const struct cache_control *demands);
/* Whether it may stand in for an origin that answered with an error, or not at all. */
bool reuse_after_error(const struct edge *edge, const struct object *object,
                       const struct cache_control *demands, bool unreachable);
