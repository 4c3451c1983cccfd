/* A ledger record, and the hash that chains it to the one before. Pure functions. */
#pragma once

#include "common/purge.h"
#include "common/sha256.h"

enum record_kind {
    RECORD_NAME,
    RECORD_PURGE_KEY,
    RECORD_PURGE_PREFIX,
    RECORD_CARRIED, /* a name that still holds, said again before its record is dropped */
    /* All records up to the one whose number is `name` and whose hash is `digest` were dropped. */
    RECORD_CHECKPOINT,
};

struct record {
    uint64_t number; /* from 1 */
    int64_t time;    /* since 1970 */
    enum record_kind kind;
    const char *name;     /* borrowed */
    struct digest digest; /* zeros in a purge */
    struct digest previous;
    struct digest hash;
};

const char *record_kind_name(enum record_kind kind);
bool record_kind_parse(const char *name, enum record_kind *kind);
/* The SHA-256 of the lines PREVIOUS, NUMBER, TIME, KIND, DIGEST and NAME, with digests in hex. */
struct digest record_hash(const struct record *record);
bool record_gives_name(const struct record *record);
/* Whether it is a purge, and which. */
bool record_purge(const struct record *record, struct purge *purge);
