/* Conditional requests (RFC 9110, section 13), judged against a response's headers. Pure. */
#pragma once

#include "common/headers.h"

/* Whether If-None-Match, or else If-Modified-Since, asks for a 304. */
bool conditions_not_modified(struct headers request, struct headers response);
/* Whether a Range applies: If-Range is absent or names this very representation. */
bool conditions_allow_range(struct headers request, struct headers response);
/* The validator by which parts of a body may be joined: a strong ETag or, with no ETag,
 * Last-Modified. NULL if there is none. */
const char *conditions_strong_validator(struct headers response);
