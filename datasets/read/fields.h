/* One row of a table, split at a separator, with RFC 4180 quotes removed and each field trimmed. A
 * zeroed struct is ready for use. One thread. */
#pragma once

#include "common/span.h"

struct fields {
    struct span *values; /* valid while the row is, and until the next split */
    size_t count;
    size_t capacity;
    char *unquoted;
    size_t unquoted_capacity;
};

enum fields_status {
    FIELDS_WHOLE,
    FIELDS_OPEN_QUOTE, /* the row goes on in the next line */
    FIELDS_STRAY_TEXT  /* after a closing quote */
};

enum fields_status fields_split(struct fields *fields, struct span row, const char *separator);
/* The count without the empty fields at the end. */
size_t fields_used(const struct fields *fields);
void fields_free(struct fields *fields);
