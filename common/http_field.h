/* The syntax that HTTP field values share. Pure functions. */
#pragma once

#include "common/headers.h"
#include "common/span.h"

/* False unless it is all digits. Numbers past INT64_MAX give INT64_MAX. */
bool http_number(struct span span, uint64_t *number);

/* Takes the next non-empty member, trimmed, off a comma-separated list. A comma inside a quoted
 * string does not separate. */
bool http_list_next(const char **rest, struct span *member);

/* Walks the members of every line of one field. */
struct http_members {
    struct headers rest;
    const char *name;
    const char *line;
};

struct http_members http_members_of(struct headers headers, const char *name);
bool http_members_next(struct http_members *members, struct span *member);
/* Whether a field lists this member, in any case. */
bool http_field_lists(struct headers headers, const char *name, const char *member);
