/* Builds libmicrohttpd's responses. The caller queues one and then destroys it. Any thread. */
#pragma once

#include "edged/http/head.h"
#include "edged/http/plan.h"

bool reply_has_body(const struct lookup *lookup, const struct plan *plan);
/* Whether the planned body is in memory, or none is sent. If not it needs a stream. */
bool reply_is_at_hand(const struct lookup *lookup, const struct plan *plan);
/* In whole seconds. */
uint32_t reply_age(const struct object *object, int64_t now);
/* `read` and `context` give the body unless it is at hand, in which case nothing is copied.
 * `head` is scratch space. */
struct MHD_Response *reply_build(const struct lookup *lookup, const struct plan *plan, int64_t now,
                                 struct head *head, MHD_ContentReaderCallback read, void *context);
/* A plain-text answer of this node's own. `forwarded` is as in a lookup. */
struct MHD_Response *reply_refusal(const struct proxy *proxy, unsigned status, const char *cause,
                                   const char *forwarded);
