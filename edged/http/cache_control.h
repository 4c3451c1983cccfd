/* Cache-Control and CDN-Cache-Control, in requests and responses. Pure functions. */
#pragma once

#include "common/headers.h"

#include <stdint.h>

enum directive {
    DIRECTIVE_MAX_AGE,
    DIRECTIVE_S_MAXAGE,
    DIRECTIVE_STALE_WHILE_REVALIDATE,
    DIRECTIVE_STALE_IF_ERROR,
    DIRECTIVE_MIN_FRESH,
    DIRECTIVE_MAX_STALE,
    DIRECTIVES_WITH_SECONDS,
    DIRECTIVE_NO_CACHE = DIRECTIVES_WITH_SECONDS,
    DIRECTIVE_NO_STORE,
    DIRECTIVE_PRIVATE,
    DIRECTIVE_PUBLIC,
    DIRECTIVE_MUST_REVALIDATE,
    DIRECTIVE_PROXY_REVALIDATE,
    DIRECTIVE_MUST_UNDERSTAND,
    DIRECTIVE_ONLY_IF_CACHED,
    DIRECTIVE_COUNT,
};

/* RFC 9111's stand-in for any larger number of seconds. */
#define SECONDS_FOR_EVER UINT32_C(2147483648)

struct cache_control {
    unsigned present; /* a bit for each directive */
    /* 0 where absent or malformed. Of repeated directives the first counts. */
    uint32_t seconds[DIRECTIVES_WITH_SECONDS];
};

struct cache_control cache_control_parse(struct headers headers);
/* False if there is no CDN-Cache-Control, or it is not a well-formed dictionary (RFC 9213). */
bool cache_control_parse_cdn(struct headers headers, struct cache_control *control);

static inline bool cache_control_has(const struct cache_control *control,
                                     enum directive directive) {
    return (control->present & (1U << directive)) != 0;
}
