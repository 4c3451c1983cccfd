/* Objects by key, in shards with a lock each, so that hits on different threads rarely meet. Any
 * thread may select; the rest is for one thread at a time. It holds no references of its own. */
#pragma once

#include "edged/store/object.h"

struct index;

struct index *index_create(uint64_t seed);
/* It must be empty. */
void index_destroy(struct index *index);

uint64_t index_hash(const struct index *index, const char *text, size_t length);
/* See store_select. */
struct object *index_select(struct index *index, const char *key, uint32_t slice,
                            struct headers request, struct object **other);

/* An object that is no variant or slice must have the hash of its key as its id. */
void index_insert(struct index *index, struct object *object);
void index_remove(struct index *index, struct object *object);
/* The objects of a key, newest first: begin with `after` NULL. */
struct object *index_next_of_key(struct index *index, const char *key, const struct object *after);
/* See store_scan. `visit` must not change the index. */
uint64_t index_scan(const struct index *index, uint64_t cursor, size_t count,
                    void (*visit)(void *context, const struct object *object), void *context);
