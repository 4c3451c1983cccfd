#include "edged/daemon/heap_care.h"

#include "common/process.h"

#include <malloc.h>

enum {
    PROGRAM_BYTES = 14 << 20,
    /* In a smaller cache the program's own ups and downs would take too great a share. */
    LEAST_CAPACITY = 128 << 20,
    REST_AFTER_TRIM = 10, /* times as long as the trim took */
};

struct heap_care heap_care_begin(uint64_t capacity) {
    /* Left to itself glibc raises this threshold, and then large bodies fragment the heap. */
    mallopt(M_MMAP_THRESHOLD, BODY_MAPPED_FROM);
    return (struct heap_care){.target = capacity >= LEAST_CAPACITY ? capacity + PROGRAM_BYTES : 0};
}

void heap_care_tick(struct heap_care *care, struct store *store, uint64_t connection_bytes) {
    if (care->target == 0) {
        return;
    }
    int64_t target = (int64_t)(care->target + connection_bytes);
    if ((int64_t)process_resident_bytes() > target) {
        int64_t began = clock_now();
        if (began < care->next_trim) {
            return;
        }
        malloc_trim(0);
        care->next_trim = began + (clock_now() - began) * REST_AFTER_TRIM;
    }
    store_settle(store, (int64_t)process_resident_bytes() - target);
}
