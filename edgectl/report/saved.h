/* Results that `run`, `replay` or `sim` saved as JSON. */
#pragma once

#include "common/error.h"

#include <jansson.h>

/* The checked document, with its "file" added and without the figures of single nodes. "-" is
 * standard input. The caller owns the result. */
json_t *saved_results_read(const char *path, struct error *error);
