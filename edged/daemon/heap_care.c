#include "edged/daemon/heap_care.h"

#include "common/clock.h"
#include "common/process.h"

#include <malloc.h>

enum {
    MAPPED_FROM = 128 << 10,
    PROGRAM_BYTES = 16 << 20,
    REST_AFTER_TRIM = 10, /* times as long as the trim took */
};

struct heap_care heap_care_begin(uint64_t capacity) {
    /* Left to itself glibc raises this threshold, and then large bodies fragment the heap. */
    mallopt(M_MMAP_THRESHOLD, MAPPED_FROM);
    return (struct heap_care){.expected = capacity > 0 ? capacity + PROGRAM_BYTES : 0};
}

/* When large bodies displace small ones, glibc keeps the pages that the small ones leave. */
void heap_care_tick(struct heap_care *care) {
    int64_t began = clock_now();
    if (care->expected == 0 || began < care->next_trim ||
        process_resident_bytes() <= care->expected) {
        return;
    }
    malloc_trim(0);
    care->next_trim = began + (clock_now() - began) * REST_AFTER_TRIM;
}
