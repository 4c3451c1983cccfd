/* SHA-256, the digest that proves a body. Any thread; a `struct sha256` belongs to one at a time.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    DIGEST_SIZE = 32,
    DIGEST_HEX_SIZE = 2 * DIGEST_SIZE + 1 /* with the terminating zero */
};

struct digest {
    unsigned char bytes[DIGEST_SIZE];
};

struct digest sha256_of(const void *bytes, size_t length);
/* The first 64 bits of a text's digest: an id that is the same in every run and needs no seed. */
uint64_t sha256_id(const char *text);

struct sha256;

struct sha256 *sha256_begin(void);
void sha256_add(struct sha256 *state, const void *bytes, size_t length);
/* Frees the state. */
struct digest sha256_finish(struct sha256 *state);

bool digest_equal(const struct digest *first, const struct digest *second);
/* Writes lower-case hex and returns `hex`. */
char *digest_to_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE]);
/* False unless `hex` is exactly 64 hex digits. `hex` may be NULL. */
bool digest_from_hex(const char *hex, struct digest *digest);
