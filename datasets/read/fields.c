#include "datasets/read/fields.h"

#include "common/memory.h"

#include <string.h>

/* Copies a quoted field to `*output` and takes it off `rest`, which starts after its first quote.
 */
static bool unquote(struct span *rest, char **output, struct span *value) {
    char *start = *output;
    for (size_t at = 0; at < rest->length; at++) {
        if (rest->start[at] == '"') {
            at++;
            if (at == rest->length || rest->start[at] != '"') {
                *value = span_trim((struct span){start, (size_t)(*output - start)});
                *rest = span_after(*rest, at);
                return true;
            }
        }
        *(*output)++ = rest->start[at];
    }
    return false;
}

enum fields_status fields_split(struct fields *fields, struct span row, const char *separator) {
    fields->count = 0;
    fields->unquoted =
        memory_reserve(fields->unquoted, &fields->unquoted_capacity, row.length + 1, 1);
    char *output = fields->unquoted;
    size_t separator_length = strlen(separator);
    for (;;) {
        size_t end = span_find(row, separator);
        struct span value = span_trim((struct span){row.start, end});
        if (value.length > 0 && value.start[0] == '"') {
            row = span_after(row, (size_t)(value.start - row.start) + 1);
            if (!unquote(&row, &output, &value)) {
                return FIELDS_OPEN_QUOTE;
            }
            end = span_find(row, separator);
            if (span_trim((struct span){row.start, end}).length > 0) {
                return FIELDS_STRAY_TEXT;
            }
        }
        if (fields->count == fields->capacity) {
            fields->values = memory_reserve(fields->values, &fields->capacity, fields->count + 1,
                                            sizeof(*fields->values));
        }
        fields->values[fields->count++] = value;
        if (end == row.length) {
            return FIELDS_WHOLE;
        }
        row = span_after(row, end + separator_length);
    }
}

size_t fields_used(const struct fields *fields) {
    size_t count = fields->count;
    while (count > 0 && fields->values[count - 1].length == 0) {
        count--;
    }
    return count;
}

void fields_free(struct fields *fields) {
    free(fields->values);
    free(fields->unquoted);
    *fields = (struct fields){0};
}
