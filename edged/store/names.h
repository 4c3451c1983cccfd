/* A bounded FIFO of names by id, each with the digest last heard for it. One thread at a time. */
#pragma once

#include "common/sha256.h"

#include <stdint.h>

struct names;

/* Past `byte_limit` of memory the oldest names go. */
struct names *names_create(size_t byte_limit);
void names_destroy(struct names *names);

/* Makes it the newest. `digest` may be NULL. */
void names_put(struct names *names, uint64_t id, const char *text, const struct digest *digest);
/* Each is NULL if unknown, and valid until the next change. */
const char *names_name(const struct names *names, uint64_t id);
const struct digest *names_digest(const struct names *names, uint64_t id);
void names_remove(struct names *names, uint64_t id);
/* "" removes all. */
void names_remove_prefix(struct names *names, const char *prefix);
