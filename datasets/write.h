/* Writes a workload as a trace file that reads back as the same requests. Request i gets the time
 * 2000-01-01 plus i seconds. */
#pragma once

#include "common/error.h"
#include "datasets/progress.h"
#include "datasets/trace.h"

#include <stdio.h>

struct trace_writer;

/* "csv", "plain" or "movielens". The writer is static. */
const struct trace_writer *trace_writer_named(const char *name, struct error *error);
/* Whether the format can hold this workload. */
bool trace_writer_check(const struct trace_writer *writer, const struct trace *workload,
                        struct error *error);
/* Stops at the first failed write, which the caller finds with ferror. */
void trace_writer_write(const struct trace_writer *writer, const struct trace *workload, FILE *file,
                        const struct trace_progress *progress);
