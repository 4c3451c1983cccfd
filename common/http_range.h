/* Byte ranges (RFC 9110, section 14). Pure functions. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* One range as a client asks for it. */
struct range_request {
    bool suffix; /* the last `first` bytes */
    uint64_t first;
    uint64_t last; /* INT64_MAX for "to the end" */
};

/* Part of a body of `total` bytes. */
struct range {
    uint64_t first;
    uint64_t length;
    uint64_t total;
};

struct range_text {
    char text[80];
};

/* False unless a Range header's value (or NULL) is exactly one well-formed byte range. A server
 * may ignore any other and send the whole body. */
bool range_parse_request(const char *value, struct range_request *request);
/* False if no byte of the body is in it: a 416. `range->total` is set either way. */
bool range_resolve(const struct range_request *request, uint64_t total, struct range *range);
/* Reads a Content-Range (or NULL) that gives its first, last and total. */
bool range_parse_content(const char *value, struct range *range);
/* A Content-Range; that of a 416 if the length is 0. */
struct range_text range_format_content(const struct range *range);
