#include "common/headers.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

static void add_terminated(struct buffer *packed, const char *text, size_t length) {
    buffer_add(packed, text, length);
    buffer_add(packed, "", 1);
}

void headers_add(struct buffer *packed, const char *name, const char *value) {
    buffer_add(packed, name, strlen(name) + 1);
    buffer_add(packed, value, strlen(value) + 1);
}

void headers_add_format(struct buffer *packed, const char *name, const char *format, ...) {
    buffer_add(packed, name, strlen(name) + 1);
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(packed, format, arguments);
    va_end(arguments);
    buffer_add(packed, "", 1);
}

bool headers_is_token_byte(char byte) {
    return isalnum((unsigned char)byte) || (byte != '\0' && strchr("!#$%&'*+-.^_`|~", byte));
}

bool headers_add_line(struct buffer *packed, const char *line, size_t length) {
    const char *end = line + length;
    const char *colon = line;
    while (colon < end && headers_is_token_byte(*colon)) {
        colon++;
    }
    if (colon == line || colon == end || *colon != ':') {
        return false;
    }
    const char *value = colon + 1;
    while (value < end && isblank((unsigned char)*value)) {
        value++;
    }
    while (end > value && isspace((unsigned char)end[-1])) {
        end--;
    }
    for (const char *at = value; at < end; at++) {
        if (iscntrl((unsigned char)*at) && *at != '\t') {
            return false;
        }
    }
    add_terminated(packed, line, (size_t)(colon - line));
    add_terminated(packed, value, (size_t)(end - value));
    return true;
}

void headers_remove(struct buffer *packed, const char *name) {
    size_t kept = 0;
    struct header field;
    for (struct headers rest = headers_view(packed); headers_next(&rest, &field);) {
        if (strcasecmp(field.name, name) != 0) {
            size_t size = (size_t)(rest.bytes - field.name);
            memmove(packed->data + kept, field.name, size);
            kept += size;
        }
    }
    if (kept < packed->length) {
        packed->length = kept;
        packed->data[kept] = '\0';
    }
}

struct headers headers_view(const struct buffer *packed) {
    return (struct headers){buffer_text(packed), packed->length};
}

bool headers_next(struct headers *rest, struct header *field) {
    if (rest->length == 0) {
        return false;
    }
    field->name = rest->bytes;
    field->value = field->name + strlen(field->name) + 1;
    rest->bytes = field->value + strlen(field->value) + 1;
    rest->length -= (size_t)(rest->bytes - field->name);
    return true;
}

const char *headers_next_named(struct headers *rest, const char *name) {
    struct header field;
    while (headers_next(rest, &field)) {
        if (strcasecmp(field.name, name) == 0) {
            return field.value;
        }
    }
    return NULL;
}

const char *headers_get(struct headers headers, const char *name) {
    return headers_next_named(&headers, name);
}
