#include "edged/http/reuse.h"

static bool asks(const struct cache_control *demands, enum directive directive) {
    return demands != NULL && cache_control_has(demands, directive);
}

static int64_t duration_of(const struct cache_control *demands, enum directive directive) {
    return demands != NULL ? demands->seconds[directive] * SECOND : 0;
}

bool reuse_is_choosy(const struct cache_control *demands) {
    return asks(demands, DIRECTIVE_NO_CACHE) || asks(demands, DIRECTIVE_MAX_AGE) ||
           asks(demands, DIRECTIVE_MIN_FRESH);
}

static bool meets(const struct object *object, const struct cache_control *demands, int64_t now) {
    bool too_old = asks(demands, DIRECTIVE_MAX_AGE) &&
                   now - object->born >= duration_of(demands, DIRECTIVE_MAX_AGE);
    bool ends_too_soon = asks(demands, DIRECTIVE_MIN_FRESH) &&
                         object_expiry(object) - now < duration_of(demands, DIRECTIVE_MIN_FRESH);
    return !asks(demands, DIRECTIVE_NO_CACHE) && !too_old && !ends_too_soon;
}

/* An entry in doubt may have been purged, so no allowance for staleness covers it. */
static bool is_within(const struct edge *edge, const struct object *object, int64_t allowance,
                      int64_t now) {
    return now < object_expiry(object) + allowance &&
           !store_doubts(edge->store, object->ticket, now);
}

enum reuse reuse_judge(const struct edge *edge, const struct object *object,
                       const struct cache_control *demands, int64_t now) {
    if (demands != NULL && !meets(object, demands, now)) {
        return REUSE_NOT;
    }
    if (store_is_valid(edge->store, object, now)) {
        return REUSE_FRESH;
    }
    if (is_within(edge, object, object->freshness.stale_while_revalidate * SECOND, now)) {
        return REUSE_WHILE_REFRESHING;
    }
    bool allowed = !object->freshness.never_stale &&
                   is_within(edge, object, duration_of(demands, DIRECTIVE_MAX_STALE), now);
    return allowed ? REUSE_STALE : REUSE_NOT;
}

bool reuse_after_error(const struct edge *edge, const struct object *object,
                       const struct cache_control *demands, bool unreachable) {
    int64_t now = clock_now();
    uint32_t granted = object->freshness.stale_if_error;
    if (granted > 0 && is_within(edge, object, granted * SECOND, now)) {
        return true;
    }
    int64_t allowance = duration_of(demands, DIRECTIVE_STALE_IF_ERROR);
    if (unreachable && !reuse_is_choosy(demands) &&
        allowance < edge->config->stale_if_unreachable) {
        allowance = edge->config->stale_if_unreachable;
    }
    return allowance > 0 && !object->freshness.never_stale &&
           is_within(edge, object, allowance, now);
}
