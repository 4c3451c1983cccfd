/* Up to a fixed number of records of one size, by id. When it is full, a new record takes the place
 * of one that has not been used lately (CLOCK). Memory is touched as it fills. One thread. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct roster;

struct roster *roster_create(size_t limit, size_t record_size);
void roster_destroy(struct roster *roster);
/* NULL if absent. Does not count as a use. */
void *roster_find(const struct roster *roster, uint64_t id);
/* A zeroed record if absent, which may be where another id's was. */
void *roster_use(struct roster *roster, uint64_t id);
/* Each record in turn with its id, then NULL. */
const void *roster_at(const struct roster *roster, size_t index, uint64_t *id);
