/* Synthetic requests, the same for the same settings. Private to datasets/: use trace_load. */
#pragma once

#include "datasets/load.h"

bool workload_check(const struct trace_settings *settings, struct error *error);
/* `index` chooses among the exponents that the settings list. */
struct trace *workload_generate(const struct trace_settings *settings, size_t index,
                                const struct trace_progress *progress, struct error *error);
