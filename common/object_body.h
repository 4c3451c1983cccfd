/* The body of contentd's /objects/KEY: a pure function of key, version and size, so that a client
 * can check every byte without asking the origin. Any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define OBJECT_PATH_PREFIX "/objects/"

enum {
    OBJECT_FIRST_VERSION = 1,
    OBJECT_ETAG_SIZE = 64
};

struct object_body {
    uint64_t seed;
    uint64_t version;
    uint64_t size;
};

/* `key` is the decoded text, not its percent-encoding. */
struct object_body object_body_of(const char *key, size_t key_length, uint64_t version,
                                  uint64_t size);
/* Writes the body's bytes from `offset` on. */
void object_body_read(const struct object_body *body, uint64_t offset, void *bytes, size_t length);
/* Whether `bytes` are the body's bytes from `offset` on. False if they run past its end. */
bool object_body_matches(const struct object_body *body, uint64_t offset, const void *bytes,
                         size_t length);
/* Writes "vVERSION-SIZE" with its quotes, and returns `etag`. */
char *object_body_etag(const struct object_body *body, char etag[OBJECT_ETAG_SIZE]);
/* Reads what object_body_etag wrote. `etag` may be NULL. */
bool object_body_parse_etag(const char *etag, uint64_t *version, uint64_t *size);
