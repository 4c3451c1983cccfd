#include "edged/http/freshness.h"

#include "common/clock.h"
#include "common/http_date.h"
#include "common/http_field.h"
#include "common/memory.h"
#include "edged/http/cache_control.h"

enum {
    HEURISTIC_DIVISOR = 10,
    HEURISTIC_LIMIT = 24 * 60 * 60,
};

static bool is_cacheable_by_default(unsigned status) {
    static const unsigned statuses[] = {200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501};
    for (size_t i = 0; i < COUNT_OF(statuses); i++) {
        if (status == statuses[i]) {
            return true;
        }
    }
    return false;
}

/* These answer something in one request's own headers, and say nothing of the resource. */
static bool is_about_the_request(unsigned status) {
    return status == 304 || status == 401 || status == 407 || status == 412 || status == 416 ||
           status == 428 || status == 429 || status == 431 || status == 511;
}

static int64_t date_of(const struct freshness_input *input) {
    int64_t date = input->wall / SECOND;
    http_date_parse(headers_get(input->response, "Date"), &date);
    return date;
}

static uint32_t clamp_seconds(int64_t seconds, uint32_t limit) {
    if (seconds < 0) {
        return 0;
    }
    return seconds < limit ? (uint32_t)seconds : limit;
}

/* CDN-Cache-Control takes the place of Expires as well as of Cache-Control. */
static bool explicit_lifetime(const struct cache_control *control, bool targeted,
                              const struct freshness_input *input, uint32_t *lifetime) {
    enum directive directive =
        cache_control_has(control, DIRECTIVE_S_MAXAGE) ? DIRECTIVE_S_MAXAGE : DIRECTIVE_MAX_AGE;
    if (cache_control_has(control, directive)) {
        *lifetime = control->seconds[directive];
        return true;
    }
    const char *expires = targeted ? NULL : headers_get(input->response, "Expires");
    int64_t expiry = 0;
    if (http_date_parse(expires, &expiry)) {
        *lifetime = clamp_seconds(expiry - date_of(input), SECONDS_FOR_EVER);
    }
    return expires != NULL;
}

static uint32_t heuristic_lifetime(const struct freshness_rules *rules,
                                   const struct freshness_input *input) {
    if (rules->default_ttl >= 0) {
        return clamp_seconds((rules->default_ttl + SECOND - 1) / SECOND, SECONDS_FOR_EVER);
    }
    int64_t modified = 0;
    if (!http_date_parse(headers_get(input->response, "Last-Modified"), &modified)) {
        return 0;
    }
    return clamp_seconds((date_of(input) - modified) / HEURISTIC_DIVISOR, HEURISTIC_LIMIT);
}

static bool forbids_storing(const struct freshness_rules *rules,
                            const struct cache_control *control,
                            const struct freshness_input *input) {
    bool no_store = cache_control_has(control, DIRECTIVE_NO_STORE);
    if (cache_control_has(control, DIRECTIVE_MUST_UNDERSTAND)) {
        no_store = !is_cacheable_by_default(input->status);
    }
    return no_store || cache_control_has(control, DIRECTIVE_PRIVATE) ||
           is_about_the_request(input->status) || http_field_lists(input->response, "Vary", "*") ||
           (!rules->share_cookies && headers_get(input->response, "Set-Cookie") != NULL);
}

static struct freshness terms_of(const struct cache_control *control, struct headers response) {
    bool for_shared_caches = cache_control_has(control, DIRECTIVE_S_MAXAGE);
    bool must_revalidate = cache_control_has(control, DIRECTIVE_MUST_REVALIDATE);
    struct freshness terms = {
        .never_stale = must_revalidate || for_shared_caches ||
                       cache_control_has(control, DIRECTIVE_PROXY_REVALIDATE) ||
                       cache_control_has(control, DIRECTIVE_NO_CACHE),
        .serves_authorized =
            must_revalidate || for_shared_caches || cache_control_has(control, DIRECTIVE_PUBLIC),
        .personal = http_field_lists(response, "Vary", "Cookie") ||
                    http_field_lists(response, "Vary", "Authorization"),
    };
    /* s-maxage alone implies revalidation, but beside an explicit leave to serve stale it is how
     * origins address CDNs, and the leave is meant. */
    if (!must_revalidate && !cache_control_has(control, DIRECTIVE_PROXY_REVALIDATE) &&
        !cache_control_has(control, DIRECTIVE_NO_CACHE)) {
        terms.stale_while_revalidate = control->seconds[DIRECTIVE_STALE_WHILE_REVALIDATE];
        terms.stale_if_error = control->seconds[DIRECTIVE_STALE_IF_ERROR];
    }
    return terms;
}

bool freshness_judge(const struct freshness_rules *rules, const struct freshness_input *input,
                     struct freshness *freshness) {
    struct cache_control control;
    bool targeted = cache_control_parse_cdn(input->response, &control);
    if (!targeted) {
        control = cache_control_parse(input->response);
    }
    *freshness = terms_of(&control, input->response);
    if (forbids_storing(rules, &control, input) ||
        (input->authorized && !freshness->serves_authorized)) {
        return false;
    }
    if (!explicit_lifetime(&control, targeted, input, &freshness->lifetime)) {
        if (!is_cacheable_by_default(input->status) &&
            !cache_control_has(&control, DIRECTIVE_PUBLIC)) {
            return false;
        }
        freshness->lifetime = heuristic_lifetime(rules, input);
    }
    if (cache_control_has(&control, DIRECTIVE_NO_CACHE)) {
        freshness->lifetime = 0;
    }
    freshness->never_stale |= freshness->lifetime == 0;
    /* What can never be reused is not worth its room. */
    return freshness->lifetime > 0 || freshness->stale_while_revalidate > 0 ||
           freshness->stale_if_error > 0 || headers_get(input->response, "ETag") != NULL ||
           headers_get(input->response, "Last-Modified") != NULL;
}

int64_t freshness_initial_age(const struct freshness_input *input, int64_t delay) {
    struct http_members members = http_members_of(input->response, "Age");
    struct span first;
    uint64_t stated = 0;
    if (!http_members_next(&members, &first) || !http_number(first, &stated)) {
        stated = 0;
    }
    int64_t corrected = clamp_seconds((int64_t)stated, SECONDS_FOR_EVER) * SECOND + delay;
    /* Date is cut to whole seconds, so the response may be up to one younger than it says. */
    int64_t apparent = input->wall - (date_of(input) + 1) * SECOND;
    return apparent > corrected ? apparent : corrected;
}
