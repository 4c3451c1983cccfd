#include "common/http_field.h"

#include <ctype.h>
#include <string.h>

bool http_number(struct span span, uint64_t *number) {
    uint64_t value = 0;
    for (size_t i = 0; i < span.length; i++) {
        if (!isdigit((unsigned char)span.start[i])) {
            return false;
        }
        uint64_t digit = (uint64_t)(span.start[i] - '0');
        value = value > (INT64_MAX - digit) / 10 ? INT64_MAX : value * 10 + digit;
    }
    *number = value;
    return span.length > 0;
}

bool http_list_next(const char **rest, struct span *member) {
    const char *start = *rest + strspn(*rest, ", \t");
    const char *end = start;
    for (bool quoted = false; *end != '\0' && (quoted || *end != ','); end++) {
        if (quoted && *end == '\\' && end[1] != '\0') {
            end++;
        } else if (*end == '"') {
            quoted = !quoted;
        }
    }
    *rest = end;
    while (end > start && isblank((unsigned char)end[-1])) {
        end--;
    }
    *member = (struct span){start, (size_t)(end - start)};
    return member->length > 0;
}

struct http_members http_members_of(struct headers headers, const char *name) {
    return (struct http_members){headers, name, ""};
}

bool http_members_next(struct http_members *members, struct span *member) {
    while (!http_list_next(&members->line, member)) {
        const char *line = headers_next_named(&members->rest, members->name);
        if (line == NULL) {
            return false;
        }
        members->line = line;
    }
    return true;
}

bool http_field_lists(struct headers headers, const char *name, const char *member) {
    struct http_members members = http_members_of(headers, name);
    for (struct span listed; http_members_next(&members, &listed);) {
        if (span_is(listed, member)) {
            return true;
        }
    }
    return false;
}
