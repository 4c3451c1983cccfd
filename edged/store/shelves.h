/* Objects by key, in shards with a lock each, so that hits on different threads rarely meet. Any
 * thread may select; the rest is for one thread at a time. It holds no references of its own. */
#pragma once

#include "edged/store/object.h"

struct shelves;

struct shelves *shelves_create(uint64_t seed);
/* It must be empty. */
void shelves_destroy(struct shelves *shelves);

uint64_t shelves_hash(const struct shelves *shelves, const char *text, size_t length);
/* See store_select. */
struct object *shelves_select(struct shelves *shelves, const char *key, uint32_t slice,
                              struct headers request, struct object **other);

/* An object that is no variant or slice must have the hash of its key as its id. */
void shelves_insert(struct shelves *shelves, struct object *object);
void shelves_remove(struct shelves *shelves, struct object *object);
/* The objects of a key, newest first: begin with `after` NULL. */
struct object *shelves_next_of_key(struct shelves *shelves, const char *key,
                                   const struct object *after);
/* See store_scan. `visit` must not change them. */
uint64_t shelves_scan(const struct shelves *shelves, uint64_t cursor, size_t count,
                      void (*visit)(void *context, const struct object *object), void *context);
