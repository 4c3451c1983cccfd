/* Names and their digests in order of name, so that a purge visits only what it removes. Past its
 * limit the table forgets the name that was least recently used. One thread at a time. */
#pragma once

#include "common/purge.h"
#include "common/sha256.h"

enum {
    NAME_MEAN_BYTES = 256 /* the table also holds no more than this much text a name of its limit */
};

struct name_value {
    struct digest digest;
    uint64_t record; /* the number of the ledger record that says so */
};

struct name_table;

struct name_table *name_table_create(size_t limit, uint64_t seed);
void name_table_destroy(struct name_table *names);
size_t name_table_count(const struct name_table *names);

/* Both return NULL for an unknown name, or a value that is valid until the next put or purge. */
struct name_value *name_table_find(const struct name_table *names, const char *name);
struct name_value *name_table_use(struct name_table *names, const char *name);

void name_table_put(struct name_table *names, const char *name, const struct name_value *value);
void name_table_remove(struct name_table *names, const char *name);
void name_table_purge(struct name_table *names, const struct purge *purge);
