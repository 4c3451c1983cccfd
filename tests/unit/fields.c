#include "tests/unit/fields.h"

#include "tests/unit/unit.h"

#include <string.h>

struct fields fields_parse(const char *lines) {
    struct buffer packed = {0};
    while (*lines != '\0') {
        size_t length = strcspn(lines, "\n");
        CU_ASSERT_TRUE(headers_add_line(&packed, lines, length));
        lines += length + (lines[length] != '\0');
    }
    struct fields fields = {.length = packed.length};
    CU_ASSERT_TRUE_FATAL(packed.length <= sizeof(fields.bytes));
    memcpy(fields.bytes, buffer_text(&packed), packed.length);
    buffer_free(&packed);
    return fields;
}

struct headers fields_view(const struct fields *fields) {
    return (struct headers){fields->bytes, fields->length};
}
