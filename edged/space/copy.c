#include "edged/space/copy.h"

#include "common/clock.h"
#include "common/hex.h"
#include "common/memory.h"

#include <inttypes.h>
#include <jansson.h>

enum {
    VERSION = 1,
    SLICE_DIGITS = 8
};

void copy_request_write(const struct copy_request *request, struct buffer *headers) {
    headers_add(headers, COPY_KEY_HEADER, request->key);
    if (request->variant != 0 || request->slice != 0) {
        headers_add_format(headers, COPY_PART_HEADER, "%016" PRIx64 "-%08" PRIx32, request->variant,
                           request->slice);
    }
    if (request->marks.count > 0) {
        struct buffer text = {0};
        purge_marks_format(&request->marks, &text);
        headers_add(headers, COPY_PURGES_HEADER, text.data);
        buffer_free(&text);
    }
}

bool copy_request_read(const char *key, const char *part, const char *purges,
                       struct copy_request *request) {
    uint64_t slice = 0;
    request->key = key;
    request->variant = 0;
    if (part &&
        !(hex_take(&part, HEX_ID_DIGITS, HEX_ID_DIGITS, &request->variant) && *part++ == '-' &&
          hex_take(&part, SLICE_DIGITS, SLICE_DIGITS, &slice) && *part == '\0')) {
        return false;
    }
    request->slice = (uint32_t)slice;
    return key && purge_marks_parse(purges, &request->marks);
}

static const char *boolean(bool value) {
    return value ? "true" : "false";
}

char *copy_describe(const struct object *object, int64_t now, struct buffer *lines) {
    struct headers rest = object_headers(object);
    for (struct header field; headers_next(&rest, &field);) {
        buffer_add_text(lines, field.name);
        buffer_add_text(lines, ": ");
        buffer_add_text(lines, field.value);
        buffer_add_text(lines, "\n");
    }
    const struct freshness *freshness = &object->freshness;
    return memory_format(
        "{\"v\":%d,\"status\":%u,\"variant\":\"%016" PRIx64 "\",\"age_us\":%" PRId64
        ",\"lifetime\":%" PRIu32 ",\"while_revalidate\":%" PRIu32 ",\"if_error\":%" PRIu32
        ",\"never_stale\":%s,\"authorized\":%s,\"lines\":%zu}",
        VERSION, object->status, object->variant, now - object->born, freshness->lifetime,
        freshness->stale_while_revalidate, freshness->stale_if_error,
        boolean(freshness->never_stale), boolean(freshness->serves_authorized), lines->length);
}

/* Clears `*valid` for anything but a whole number up to `maximum`. */
static int64_t number(const json_t *object, const char *name, int64_t maximum, bool *valid) {
    const json_t *member = json_object_get(object, name);
    json_int_t value = json_integer_value(member);
    *valid = *valid && json_is_integer(member) && value >= 0 && value <= maximum;
    return value;
}

bool copy_head_read(const char *value, struct copy_head *head) {
    json_t *object = value ? json_loads(value, 0, NULL) : NULL;
    bool valid = true;
    int64_t version = number(object, "v", VERSION, &valid);
    *head = (struct copy_head){0};
    head->status = (unsigned)number(object, "status", 999, &valid);
    head->age = number(object, "age_us", UINT32_MAX * SECOND, &valid);
    head->lines_length = (size_t)number(object, "lines", COPY_HEADERS_LIMIT, &valid);
    struct freshness *freshness = &head->freshness;
    freshness->lifetime = (uint32_t)number(object, "lifetime", UINT32_MAX, &valid);
    freshness->stale_while_revalidate =
        (uint32_t)number(object, "while_revalidate", UINT32_MAX, &valid);
    freshness->stale_if_error = (uint32_t)number(object, "if_error", UINT32_MAX, &valid);
    freshness->never_stale = !json_is_false(json_object_get(object, "never_stale"));
    freshness->serves_authorized = json_is_true(json_object_get(object, "authorized"));
    const char *variant = json_string_value(json_object_get(object, "variant"));
    valid =
        valid && version == VERSION && head->status >= 200 && hex_read_id(variant, &head->variant);
    json_decref(object);
    return valid;
}

bool copy_lines_read(const char *lines, size_t length, struct buffer *packed) {
    while (length > 0) {
        const char *end = memchr(lines, '\n', length);
        if (!end || !headers_add_line(packed, lines, (size_t)(end - lines))) {
            return false;
        }
        length -= (size_t)(end + 1 - lines);
        lines = end + 1;
    }
    struct headers fields = headers_view(packed);
    return !headers_get(fields, "Connection") && !headers_get(fields, "Content-Length") &&
           !headers_get(fields, "Transfer-Encoding");
}
