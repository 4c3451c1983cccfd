#include "edged/http/cache_control.h"

#include "common/http_field.h"

#include <ctype.h>
#include <string.h>

static const char *const names[DIRECTIVE_COUNT] = {
    [DIRECTIVE_MAX_AGE] = "max-age",
    [DIRECTIVE_S_MAXAGE] = "s-maxage",
    [DIRECTIVE_STALE_WHILE_REVALIDATE] = "stale-while-revalidate",
    [DIRECTIVE_STALE_IF_ERROR] = "stale-if-error",
    [DIRECTIVE_MIN_FRESH] = "min-fresh",
    [DIRECTIVE_MAX_STALE] = "max-stale",
    [DIRECTIVE_NO_CACHE] = "no-cache",
    [DIRECTIVE_NO_STORE] = "no-store",
    [DIRECTIVE_PRIVATE] = "private",
    [DIRECTIVE_PUBLIC] = "public",
    [DIRECTIVE_MUST_REVALIDATE] = "must-revalidate",
    [DIRECTIVE_PROXY_REVALIDATE] = "proxy-revalidate",
    [DIRECTIVE_MUST_UNDERSTAND] = "must-understand",
    [DIRECTIVE_ONLY_IF_CACHED] = "only-if-cached",
};

struct member {
    struct span name;
    struct span rest;         /* all that follows the name */
    enum directive directive; /* DIRECTIVE_COUNT for an extension */
};

/* The name ends at the first byte that is not a token's, so "private;" and "no-store x" still
 * count: with a malformed restriction it is safer to obey. */
static struct member split(struct span text) {
    size_t length = 0;
    while (length < text.length && headers_is_token_byte(text.start[length])) {
        length++;
    }
    struct member member = {{text.start, length}, {text.start + length, text.length - length}, 0};
    while (member.directive < DIRECTIVE_COUNT && !span_is(member.name, names[member.directive])) {
        member.directive++;
    }
    return member;
}

static bool read_seconds(struct span rest, bool may_be_quoted, uint32_t *seconds) {
    if (rest.length == 0 || rest.start[0] != '=') {
        return false;
    }
    struct span value = {rest.start + 1, rest.length - 1};
    if (may_be_quoted && value.length >= 2 && value.start[0] == '"' &&
        value.start[value.length - 1] == '"') {
        value = (struct span){value.start + 1, value.length - 2};
    }
    uint64_t number = 0;
    if (!http_number(value, &number)) {
        return false;
    }
    *seconds = number < SECONDS_FOR_EVER ? (uint32_t)number : SECONDS_FOR_EVER;
    return true;
}

struct cache_control cache_control_parse(struct headers headers) {
    struct cache_control control = {0};
    struct http_members members = http_members_of(headers, "Cache-Control");
    for (struct span text; http_members_next(&members, &text);) {
        struct member member = split(text);
        if (member.directive == DIRECTIVE_COUNT || cache_control_has(&control, member.directive)) {
            continue;
        }
        control.present |= 1U << member.directive;
        if (member.directive == DIRECTIVE_MAX_STALE && member.rest.length == 0) {
            control.seconds[member.directive] = SECONDS_FOR_EVER;
        } else if (member.directive < DIRECTIVES_WITH_SECONDS) {
            read_seconds(member.rest, true, &control.seconds[member.directive]);
        }
    }
    return control;
}

static bool apply_dictionary_member(struct member member, struct cache_control *control) {
    struct span rest = member.rest;
    bool has_key = member.name.length > 0 &&
                   (isalpha((unsigned char)member.name.start[0]) || member.name.start[0] == '*');
    if (!has_key || (rest.length > 0 && rest.start[0] != '=' && rest.start[0] != ';')) {
        return false;
    }
    if (member.directive == DIRECTIVE_COUNT || span_is(rest, "=?0")) {
        return true;
    }
    control->present |= 1U << member.directive;
    const char *parameters = memchr(rest.start, ';', rest.length);
    if (parameters != NULL) {
        rest.length = (size_t)(parameters - rest.start);
    }
    return member.directive >= DIRECTIVES_WITH_SECONDS ||
           read_seconds(rest, false, &control->seconds[member.directive]);
}

bool cache_control_parse_cdn(struct headers headers, struct cache_control *control) {
    *control = (struct cache_control){0};
    bool any = false;
    struct http_members members = http_members_of(headers, "CDN-Cache-Control");
    for (struct span text; http_members_next(&members, &text); any = true) {
        if (!apply_dictionary_member(split(text), control)) {
            return false;
        }
    }
    return any;
}
