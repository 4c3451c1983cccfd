/* The wire format of a peer transfer. Pure functions.
 *
 * The request is GET /transfer, with the headers that copy_request_write makes and none of a
 * client's. The answer's Edged-Copy header describes the object, and its body is the object's
 * header lines followed by the object's body. */
#pragma once

#include "common/purge.h"
#include "edged/store/object.h"

#define COPY_ROUTE "/transfer"
#define COPY_HEADER "Edged-Copy"
#define COPY_KEY_HEADER "Edged-Key"
#define COPY_PART_HEADER "Edged-Part"
#define COPY_PURGES_HEADER "Edged-Purges"

enum {
    COPY_HEADERS_LIMIT = 256 << 10
};

struct copy_request {
    const char *key;
    uint64_t variant; /* 0 takes any */
    uint32_t slice;
    struct purge_marks marks; /* that the peer must have applied */
};

void copy_request_write(const struct copy_request *request, struct buffer *headers);
/* From the values of the three headers, or NULL for each that is absent. Borrows `key`. */
bool copy_request_read(const char *key, const char *part, const char *purges,
                       struct copy_request *request);

struct copy_head {
    unsigned status;
    uint64_t variant;
    int64_t age;
    struct freshness freshness;
    size_t lines_length;
};

/* Adds the object's header lines to `lines`, and returns the value of Edged-Copy, which the caller
 * frees. */
char *copy_describe(const struct object *object, int64_t now, struct buffer *lines);
/* `value` may be NULL. */
bool copy_head_read(const char *value, struct copy_head *head);
/* Packs the header lines. False if one is malformed, or would frame a client's response. */
bool copy_lines_read(const char *lines, size_t length, struct buffer *packed);
