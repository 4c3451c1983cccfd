/* The version of each path, which is OBJECT_FIRST_VERSION until it is updated. One thread.
 *
 * The state file is the line "contentd versions 1", then a line "ID VERSION" for each update, both
 * in 16 hex digits, where ID is sha256_id of the path. It is rewritten when half of it is out of
 * date. */
#pragma once

#include "common/error.h"

#include <stdint.h>

enum {
    VERSIONS_LIMIT = 1000000 /* updated paths; an update of one more is refused */
};

struct versions;

/* `file` is NULL to keep them in memory alone. */
struct versions *versions_open(const char *file, struct error *error);
/* Accepts NULL. */
void versions_close(struct versions *versions);

uint64_t versions_get(const struct versions *versions, const char *path);
/* Changes nothing on failure. */
bool versions_raise(struct versions *versions, const char *path, struct error *error);
