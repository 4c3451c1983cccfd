/* Growing bytes, always followed by a zero. A zeroed struct is an empty buffer. One thread. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

struct buffer {
    char *data;
    size_t length;
    size_t capacity;
};

/* Adds `length` bytes for the caller to write, and returns the first. */
char *buffer_extend(struct buffer *buffer, size_t length);
void buffer_add(struct buffer *buffer, const void *bytes, size_t length);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_format(struct buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
/* Percent-encodes every byte but letters, digits and "-._~". */
void buffer_add_url_encoded(struct buffer *buffer, const char *text, size_t length);
/* Adds a word to a command line, quoted for a POSIX shell where it must be. */
void buffer_add_shell_word(struct buffer *buffer, const char *word);
/* Never NULL; valid until the next change. */
const char *buffer_text(const struct buffer *buffer);
/* Hands the bytes to the caller, who frees them, and leaves the buffer empty. Never NULL. */
char *buffer_take(struct buffer *buffer);
/* Empties the buffer and keeps its memory. */
void buffer_clear(struct buffer *buffer);
void buffer_free(struct buffer *buffer);
