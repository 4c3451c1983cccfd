/* A progress bar on standard error. It draws only on a terminal, and only for work that lasts. One
 * thread. */
#pragma once

#include "datasets/load.h"

#include <stdbool.h>
#include <stdint.h>

struct progress {
    char label[64];
    uint64_t total;
    int64_t started;
    int64_t next_draw;
    bool on_terminal;
    bool drawn;
};

/* With a total of 0, the bar shows the count alone. */
void progress_start(struct progress *progress, uint64_t total, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Reads the clock on a terminal, so a tight loop calls it every few thousand steps. */
void progress_update(struct progress *progress, uint64_t done);
/* Erases the bar. */
void progress_finish(struct progress *progress);

/* trace_load, with a bar for each of its stages. */
struct trace *progress_load_trace(const struct trace_settings *settings, size_t index,
                                  struct error *error);
