/* SACCS's flags: whether an edge may hold a copy that an update has to invalidate.
 *
 * Edges know content by its raw path and query, and one path has many such spellings. So a flag
 * belongs to a purge, and every spelling of a path falls under one of that path's few purges.
 *
 * Only clear flags are stored. After a restart every flag is therefore set, and so is one that was
 * forgotten at the limit, which costs a needless invalidation at worst. One thread. */
#pragma once

#include "common/purge.h"

enum {
    PATH_PURGE_LIMIT = 4
};

/* The purges that together cover a path. Their text is owned. */
struct path_purges {
    struct purge items[PATH_PURGE_LIMIT];
    size_t count;
};

/* `path` is decoded. A folder's path and that of its index.html have the same purges. */
struct path_purges path_purges_of(const char *path);
void path_purges_free(struct path_purges *purges);

struct flags;

struct flags *flags_create(size_t limit);
/* Accepts NULL. */
void flags_destroy(struct flags *flags);

/* Notes that `path` is being served under the spelling `target`. False if no purge covers that
 * spelling, as when it percent-encodes a letter: an update could not reach such a copy. */
bool flags_set(struct flags *flags, const char *path, const char *target);
/* Returns whether the flag was set. */
bool flags_clear(struct flags *flags, const struct purge *purge);
