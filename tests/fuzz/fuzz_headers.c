/* The input is a request's header lines, an empty line, and a response's header lines. */
#include "common/clock.h"
#include "common/http_conditions.h"
#include "common/http_date.h"
#include "common/span.h"
#include "edged/http/cache_control.h"
#include "edged/http/freshness.h"
#include "edged/http/vary.h"
#include "tests/fuzz/fuzz.h"

static void take_lines(struct span *rest, struct buffer *packed) {
    size_t length = 0;
    do {
        length = span_find(*rest, "\n");
        headers_add_line(packed, rest->start, length);
        *rest = span_after(*rest, length + 1);
    } while (length > 0);
}

static void check_dates(struct headers rest) {
    for (struct header field; headers_next(&rest, &field);) {
        int64_t seconds = 0;
        int64_t again = 0;
        if (http_date_parse(field.value, &seconds) && seconds >= 0) {
            struct http_date date = http_date_format(seconds);
            REQUIRE(!http_date_parse(date.text, &again) || again == seconds);
        }
    }
}

static void check_seconds(const struct cache_control *control) {
    for (enum directive directive = 0; directive < DIRECTIVES_WITH_SECONDS; directive++) {
        REQUIRE(control->seconds[directive] <= SECONDS_FOR_EVER);
        REQUIRE(control->seconds[directive] == 0 || cache_control_has(control, directive));
    }
}

static void check_response(struct headers response, bool authorized) {
    struct cache_control control = {0};
    if (!cache_control_parse_cdn(response, &control)) {
        control = cache_control_parse(response);
    }
    check_seconds(&control);
    struct freshness_input input = {200, response, authorized, INT64_C(1700000000) * SECOND};
    struct freshness freshness;
    if (freshness_judge(&(struct freshness_rules){.default_ttl = -1}, &input, &freshness)) {
        REQUIRE(!cache_control_has(&control, DIRECTIVE_PRIVATE));
        REQUIRE(!cache_control_has(&control, DIRECTIVE_NO_STORE) ||
                cache_control_has(&control, DIRECTIVE_MUST_UNDERSTAND));
        REQUIRE(headers_get(response, "Set-Cookie") == NULL);
    }
    REQUIRE(freshness_initial_age(&input, MILLISECOND) >= 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct span rest = {(const char *)data, size};
    struct buffer request_lines = {0};
    struct buffer response_lines = {0};
    take_lines(&rest, &request_lines);
    take_lines(&rest, &response_lines);
    struct headers request = headers_view(&request_lines);
    struct headers response = headers_view(&response_lines);

    struct cache_control asked = cache_control_parse(request);
    check_seconds(&asked);
    check_response(response, headers_get(request, "Authorization") != NULL);
    check_dates(response);
    REQUIRE(vary_variant(response, request) == 0 || headers_get(response, "Vary") != NULL);
    REQUIRE(!conditions_not_modified(request, response) ||
            headers_get(request, "If-None-Match") != NULL ||
            headers_get(request, "If-Modified-Since") != NULL);
    REQUIRE(conditions_allow_range(request, response) || headers_get(request, "If-Range") != NULL);
    buffer_free(&request_lines);
    buffer_free(&response_lines);
    return 0;
}
