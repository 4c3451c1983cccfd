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

struct names;

struct names *names_create(size_t limit, uint64_t seed);
void names_destroy(struct names *names);
size_t names_count(const struct names *names);

/* Both return NULL for an unknown name, or a value that is valid until the next put or purge. */
struct name_value *names_find(const struct names *names, const char *name);
struct name_value *names_use(struct names *names, const char *name);

void names_put(struct names *names, const char *name, const struct name_value *value);
void names_remove(struct names *names, const char *name);
void names_purge(struct names *names, const struct purge *purge);
