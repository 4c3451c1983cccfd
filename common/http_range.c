#include "common/http_range.h"

#include "common/http_field.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Cuts `text` at the first `separator`, leaving what follows it. */
static bool cut(struct span *text, char separator, struct span *before) {
    const char *at = memchr(text->start, separator, text->length);
    if (at == NULL) {
        return false;
    }
    *before = (struct span){text->start, (size_t)(at - text->start)};
    *text = (struct span){at + 1, text->length - before->length - 1};
    return true;
}

bool range_parse_request(const char *value, struct range_request *request) {
    if (value == NULL || strncasecmp(value, "bytes=", 6) != 0) {
        return false;
    }
    const char *rest = value + 6;
    struct span last;
    struct span first;
    struct span another;
    if (!http_list_next(&rest, &last) || http_list_next(&rest, &another) ||
        !cut(&last, '-', &first)) {
        return false;
    }
    *request = (struct range_request){.suffix = first.length == 0, .last = INT64_MAX};
    if (request->suffix) {
        return http_number(last, &request->first);
    }
    return http_number(first, &request->first) &&
           (last.length == 0 || http_number(last, &request->last)) &&
           request->first <= request->last;
}

bool range_resolve(const struct range_request *request, uint64_t total, struct range *range) {
    *range = (struct range){.total = total};
    if (request->suffix) {
        range->length = request->first < total ? request->first : total;
        range->first = total - range->length;
    } else if (request->first < total) {
        range->first = request->first;
        range->length = (request->last < total ? request->last + 1 : total) - request->first;
    }
    return range->length > 0;
}

bool range_parse_content(const char *value, struct range *range) {
    if (value == NULL || strncasecmp(value, "bytes ", 6) != 0) {
        return false;
    }
    struct span rest = {value + 6, strlen(value + 6)};
    struct span first;
    struct span last;
    uint64_t last_byte = 0;
    if (!cut(&rest, '-', &first) || !cut(&rest, '/', &last) || !http_number(first, &range->first) ||
        !http_number(last, &last_byte) || !http_number(rest, &range->total)) {
        return false;
    }
    range->length = last_byte - range->first + 1;
    return range->first <= last_byte && last_byte < range->total;
}

struct range_text range_format_content(const struct range *range) {
    struct range_text out;
    if (range->length == 0) {
        snprintf(out.text, sizeof(out.text), "bytes */%" PRIu64, range->total);
    } else {
        snprintf(out.text, sizeof(out.text), "bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64, range->first,
                 range->first + range->length - 1, range->total);
    }
    return out;
}
