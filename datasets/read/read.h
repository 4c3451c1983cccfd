/* Reads a trace file in any format. Private to datasets/: use trace_load. */
#pragma once

#include "datasets/load.h"

bool read_check(const struct trace_settings *settings, struct error *error);
/* The rows are in the file's order. A message names the file, the line and the cause. */
struct trace *read_trace(const struct trace_settings *settings,
                         const struct trace_progress *progress, struct error *error);
