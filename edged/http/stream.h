/* Reads a planned body that is not in memory in one piece: from a fill as it arrives, and from one
 * slice after another. For the connection's thread. */
#pragma once

#include "edged/http/plan.h"

struct stream {
    struct lookup *lookup; /* the piece being read, or being looked for */
    struct object *first;  /* whose headers the client got */
    uint64_t offset;       /* in the entire body */
    uint64_t end;          /* or LENGTH_UNKNOWN */
    uint64_t total;
    bool searching;
    struct body *prefix; /* sent already, and to be found again at the start of a second fetch */
    uint64_t compared;
};

/* Goes on with a ready lookup, which stays the caller's to end. */
void stream_begin(struct stream *stream, struct lookup *lookup, const struct plan *plan);
/* As tap_read, but never orphaned. After TAP_FAILED the connection must be cut. */
enum tap_result stream_read(struct stream *stream, char *bytes, size_t *size);
/* Accepts a zeroed stream, and leaves one. */
void stream_end(struct stream *stream);
