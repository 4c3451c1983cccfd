#include "common/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void *or_abort(void *block) {
    if (block == NULL) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return block;
}

void *memory_new(size_t count, size_t size) {
    return or_abort(calloc(count > 0 ? count : 1, size > 0 ? size : 1));
}

void *memory_resize(void *block, size_t count, size_t size) {
    return or_abort(reallocarray(block, count > 0 ? count : 1, size > 0 ? size : 1));
}

void *memory_reserve(void *array, size_t *capacity, size_t needed, size_t size) {
    if (needed <= *capacity) {
        return array;
    }
    size_t doubled = *capacity < 8 ? 16 : *capacity * 2;
    *capacity = doubled > needed ? doubled : needed;
    return memory_resize(array, *capacity, size);
}

void *memory_copy(const void *bytes, size_t length) {
    char *copy = or_abort(malloc(length + 1));
    if (length > 0) {
        memcpy(copy, bytes, length);
    }
    copy[length] = '\0';
    return copy;
}

char *memory_copy_text(const char *text) {
    return memory_copy(text, strlen(text));
}

char *memory_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return or_abort(length < 0 ? NULL : text);
}
