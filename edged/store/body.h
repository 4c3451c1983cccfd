/* A response body in memory: filled by one thread, then immutable and shared by reference. All that
 * the daemon knows of where bytes live is in this interface. */
#pragma once

#include "common/sha256.h"

#include <stdatomic.h>
#include <stdint.h>

/* Bounds the bodies alive at once: stored, being filled, or evicted and still being sent. */
struct body_budget {
    atomic_uint_fast64_t used;
    uint64_t limit;
};

enum {
    BODY_MAPPED_FROM = 128 << 10 /* smaller bodies live in the heap, where freeing leaves holes */
};

struct body;

/* Room for `length` bytes, with one reference. NULL if the budget has none. */
struct body *body_create(struct body_budget *budget, size_t length);
/* Before it is shared. On false the body is as it was. */
bool body_resize(struct body **body, size_t length);
char *body_writable(struct body *body);
/* Before it is shared: computes what body_digest returns. Only members of a space need it. */
void body_seal(struct body *body);

/* Any thread. */
struct body *body_retain(struct body *body);
/* Accepts NULL. */
void body_release(struct body *body);
/* Says that its first bytes will be read soon. */
void body_warm(const struct body *body);
const char *body_bytes(const struct body *body);
size_t body_length(const struct body *body);
/* Whether freeing it gives its pages back at once. An estimate. */
bool body_is_mapped(const struct body *body);
/* NULL unless sealed. */
const struct digest *body_digest(const struct body *body);
/* The memory that it takes. */
size_t body_footprint(const struct body *body);
