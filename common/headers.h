/* HTTP header fields packed as "name\0value\0" pairs, in the order in which they came. */
#pragma once

#include "common/buffer.h"

#include <stdbool.h>

/* A view; the bytes belong to someone else. */
struct headers {
    const char *bytes;
    size_t length;
};

struct header {
    const char *name;
    const char *value;
};

void headers_add(struct buffer *packed, const char *name, const char *value);
void headers_add_format(struct buffer *packed, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Adds a "Name: value" line, trimmed. Returns false, and adds nothing, unless the name is a token
 * and the value has no control character but tabs. */
bool headers_add_line(struct buffer *packed, const char *line, size_t length);
/* Removes every field of this name, in any case. */
void headers_remove(struct buffer *packed, const char *name);
/* Valid until the buffer changes. */
struct headers headers_view(const struct buffer *packed);

/* Takes the first field off `rest`. */
bool headers_next(struct headers *rest, struct header *field);
/* Takes fields off `rest` up to the first with this name, in any case. Its value, or NULL. */
const char *headers_next_named(struct headers *rest, const char *name);
/* The first value with this name, or NULL. */
const char *headers_get(struct headers headers, const char *name);

/* Whether a byte may stand in a token, such as a field's name. */
bool headers_is_token_byte(char byte);
