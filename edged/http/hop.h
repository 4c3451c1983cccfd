/* Header fields that concern one connection, and are neither forwarded nor stored. */
#pragma once

#include "common/headers.h"

/* Whether the field is hop-by-hop in every message. */
bool hop_is_standard(const char *name, size_t length);
/* Removes the fields that a Connection header names, and then Connection itself. */
void hop_remove_named(struct buffer *packed);
