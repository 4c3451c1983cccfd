/* Keeps glibc's heap close to what the cache holds. For the main thread. */
#pragma once

#include <stdint.h>

struct heap_care {
    uint64_t expected; /* resident bytes that are no cause to act; 0 for any */
    int64_t next_trim;
};

/* Before any thread starts. `capacity` is in bytes, or 0. */
struct heap_care heap_care_begin(uint64_t capacity);
void heap_care_tick(struct heap_care *care);
