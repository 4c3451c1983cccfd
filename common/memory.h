/* Allocation that aborts when the machine has no memory left. Sizes that come from outside are
 * checked against a stated limit before they get here. Release with free(). */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* Zeroed. */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* Keeps the contents; added bytes are not zeroed. `block` may be NULL. */
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
/* Doubles `*capacity` until the array has room for `needed` items. */
void *memory_reserve(void *array, size_t *capacity, size_t needed, size_t size);
/* A copy with a zero byte after it. */
void *memory_copy(const void *bytes, size_t length) __attribute__((returns_nonnull, malloc));
char *memory_copy_text(const char *text) __attribute__((returns_nonnull, malloc));
char *memory_format(const char *format, ...) __attribute__((returns_nonnull, format(printf, 1, 2)));

/* Starts loading bytes into the processor's cache, so that their misses overlap. The bytes need not
 * exist. */
static inline void memory_warm(const void *bytes, size_t length) {
    for (size_t at = 0; at < length; at += 64) {
        __builtin_prefetch((const char *)bytes + at);
    }
}

/* What a block of this size takes from glibc's heap, with its header and padding. */
static inline size_t memory_footprint(size_t size) {
    return (size + 23) & ~(size_t)15;
}
