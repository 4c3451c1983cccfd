/* The bytes of a trace file or of standard input ("-"), unpacked. One thread. */
#pragma once

#include "common/error.h"
#include "common/sha256.h"
#include "common/span.h"
#include "datasets/progress.h"

enum {
    /* A whole number of oracleGeneral's records. */
    SOURCE_BLOCK_BYTES = 24 * 8192
};

struct source;

/* In an archive it finds MovieLens's ratings, or else the only file. */
struct source *source_open(const char *path, const struct trace_progress *progress,
                           struct error *error);
void source_close(struct source *source);

/* The present block, at first the first. Only the last is short, and after it they are empty. */
struct span source_block(const struct source *source);
bool source_advance(struct source *source, struct error *error);
/* The SHA-256 of the file as it is stored. Call it once, after the last block. */
bool source_checksum(struct source *source, char hex[DIGEST_HEX_SIZE], struct error *error);
