/* Packed headers from text, for tests of the HTTP rules. */
#pragma once

#include "common/headers.h"

struct fields {
    char bytes[2048];
    size_t length;
};

/* From lines like "Age: 1\nVary: Accept". */
struct fields fields_parse(const char *lines);
struct headers fields_view(const struct fields *fields);

/* Lives until the end of the block. */
#define HEADERS(lines) fields_view((struct fields[]){fields_parse(lines)})
