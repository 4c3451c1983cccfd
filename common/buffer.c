#include "common/buffer.h"

#include "common/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    LEAST_CAPACITY = 120
};

char *buffer_extend(struct buffer *buffer, size_t length) {
    size_t needed = buffer->length + length + 1;
    if (needed > buffer->capacity) {
        needed = needed > LEAST_CAPACITY ? needed : LEAST_CAPACITY;
        buffer->data = memory_reserve(buffer->data, &buffer->capacity, needed, 1);
    }
    char *added = buffer->data + buffer->length;
    buffer->length += length;
    added[length] = '\0';
    return added;
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t length) {
    if (length > 0) {
        memcpy(buffer_extend(buffer, length), bytes, length);
    }
}

void buffer_add_text(struct buffer *buffer, const char *text) {
    buffer_add(buffer, text, strlen(text));
}

void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments) {
    char short_text[256];
    va_list again;
    va_copy(again, arguments);
    int written = vsnprintf(short_text, sizeof(short_text), format, arguments);
    size_t length = written > 0 ? (size_t)written : 0;
    if (length < sizeof(short_text)) {
        buffer_add(buffer, short_text, length);
    } else {
        vsnprintf(buffer_extend(buffer, length), length + 1, format, again);
    }
    va_end(again);
}

void buffer_format(struct buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(buffer, format, arguments);
    va_end(arguments);
}

void buffer_add_url_encoded(struct buffer *buffer, const char *text, size_t length) {
    static const char digits[] = "0123456789ABCDEF";
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (isalnum(byte) || byte == '-' || byte == '.' || byte == '_' || byte == '~') {
            buffer_add(buffer, &byte, 1);
        } else {
            const char escape[] = {'%', digits[byte >> 4], digits[byte & 15]};
            buffer_add(buffer, escape, sizeof(escape));
        }
    }
}

void buffer_add_shell_word(struct buffer *buffer, const char *word) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
    const char *quote = *word != '\0' && word[strspn(word, plain)] == '\0' ? "" : "'";
    buffer_format(buffer, "%s%s", buffer->length > 0 ? " " : "", quote);
    for (; *word != '\0'; word++) {
        buffer_add(buffer, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    }
    buffer_add_text(buffer, quote);
}

const char *buffer_text(const struct buffer *buffer) {
    return buffer->data != NULL ? buffer->data : "";
}

char *buffer_take(struct buffer *buffer) {
    char *data = buffer->data != NULL ? buffer->data : memory_copy_text("");
    *buffer = (struct buffer){0};
    return data;
}

void buffer_clear(struct buffer *buffer) {
    buffer->length = 0;
    if (buffer->data != NULL) {
        buffer->data[0] = '\0';
    }
}

void buffer_free(struct buffer *buffer) {
    free(buffer->data);
    *buffer = (struct buffer){0};
}
