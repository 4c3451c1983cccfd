#include "common/http_conditions.h"

#include "common/http_date.h"
#include "common/http_field.h"

#include <string.h>

static struct span without_weakness(struct span tag) {
    return span_starts_with(tag, "W/") ? span_after(tag, 2) : tag;
}

static bool lists_tag(struct headers request, const char *etag) {
    struct span ours = without_weakness(span_of(etag != NULL ? etag : ""));
    struct http_members members = http_members_of(request, "If-None-Match");
    for (struct span theirs; http_members_next(&members, &theirs);) {
        struct span tag = without_weakness(theirs);
        bool same = etag != NULL && span_equal(tag, ours);
        if (same || span_is(theirs, "*")) {
            return true;
        }
    }
    return false;
}

bool conditions_not_modified(struct headers request, struct headers response) {
    if (headers_get(request, "If-None-Match") != NULL) {
        return lists_tag(request, headers_get(response, "ETag"));
    }
    int64_t since = 0;
    int64_t modified = 0;
    return http_date_parse(headers_get(request, "If-Modified-Since"), &since) &&
           (http_date_parse(headers_get(response, "Last-Modified"), &modified) ||
            http_date_parse(headers_get(response, "Date"), &modified)) &&
           modified <= since;
}

bool conditions_allow_range(struct headers request, struct headers response) {
    const char *condition = headers_get(request, "If-Range");
    if (condition == NULL) {
        return true;
    }
    const char *validator = headers_get(response, condition[0] == '"' ? "ETag" : "Last-Modified");
    return validator != NULL && strcmp(condition, validator) == 0;
}

const char *conditions_strong_validator(struct headers response) {
    const char *etag = headers_get(response, "ETag");
    if (etag != NULL) {
        return strncmp(etag, "W/", 2) != 0 ? etag : NULL;
    }
    return headers_get(response, "Last-Modified");
}
