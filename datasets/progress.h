/* How long work on a trace tells its caller how far it is. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Called many times a second. `total` is 0 where it is unknown. */
struct trace_progress {
    void (*report)(void *context, const char *stage, uint64_t done, uint64_t total);
    void *context;
};

/* `progress` may be NULL. */
static inline void trace_progress_report(const struct trace_progress *progress, const char *stage,
                                         uint64_t done, uint64_t total) {
    if (progress != NULL) {
        progress->report(progress->context, stage, done, total);
    }
}
