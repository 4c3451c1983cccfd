/* A piece of someone else's text, with no terminating zero. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct span {
    const char *start;
    size_t length;
};

/* The arguments of "%.*s", cut to a length that suits a message. */
#define SPAN_SHOWN(span) (int)((span).length < 60 ? (span).length : 60), (span).start

struct span span_of(const char *text);
struct span span_after(struct span span, size_t skipped);
/* Without the spaces, tabs and no-break spaces at both ends. */
struct span span_trim(struct span span);
/* Ignores the case of ASCII letters. */
bool span_is(struct span span, const char *text);
bool span_equal(struct span first, struct span second);
bool span_starts_with(struct span span, const char *text);
/* The offset of `text`, or the span's length. */
size_t span_find(struct span span, const char *text);
/* Takes the next run of characters other than spaces and tabs off `rest`; empty at the end. */
struct span span_take_word(struct span *rest);
/* True for digits alone whose value fits. */
bool span_to_integer(struct span span, uint64_t *value);
