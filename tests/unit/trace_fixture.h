/* Traces for tests, from bytes in memory. */
#pragma once

#include "datasets/load.h"

/* The defaults of the flags. */
struct trace_settings fixture_settings(void);
/* Loads the bytes as the settings' file. NULL on a failure. */
struct trace *fixture_load(struct trace_settings settings, const void *bytes, size_t length,
                           struct error *error);
/* The requests as "KEY KEY@CLIENT:SIZE ...", with clients and sizes where the trace has them. The
 * caller frees the text. */
char *fixture_describe(const struct trace *trace);
/* Asserts that the text loads as the requests described, or fails with a message that holds
 * `expected`. */
void fixture_expect(struct trace_settings settings, const char *text, const char *expected);
void fixture_expect_failure(struct trace_settings settings, const char *text, const char *expected);
