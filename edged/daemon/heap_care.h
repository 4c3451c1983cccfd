/* Keeps resident memory near a capacity in bytes. When large bodies displace small ones, the pages
 * of the small ones stay with the process, as do the tables that were sized for them. So free pages
 * are given back, and what is still too much comes out of the cache. For the main thread. */
#pragma once

#include "edged/store/store.h"

struct heap_care {
    uint64_t target; /* resident bytes, without connections; 0 for none */
    int64_t next_trim;
};

/* Before any thread starts. `capacity` is in bytes, or 0. */
struct heap_care heap_care_begin(uint64_t capacity);
void heap_care_tick(struct heap_care *care, struct store *store, uint64_t connection_bytes);
