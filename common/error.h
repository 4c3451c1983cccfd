/* A failure's message, written where the cause is known and shown by whoever handles it. */
#pragma once

#include <stdbool.h>

/* Every program's exit status on a usage error. Any other failure is EXIT_FAILURE. */
enum {
    EXIT_USAGE = 2
};

struct error {
    char message[1024];
};

/* Both return false, so that `return error_set(...)` ends a failing function. `error` may be NULL.
 */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Puts "CONTEXT: " before the present message. */
bool error_wrap(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
