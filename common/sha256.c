#include "common/sha256.h"

#include "common/memory.h"

#include <endian.h>
#include <string.h>

/* OpenSSL 3's EVP calls look the algorithm up under a lock and allocate each time, which costs more
 * than hashing a small body. The plain calls run the same assembly code. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>

struct sha256 {
    SHA256_CTX context;
};

struct digest sha256_of(const void *bytes, size_t length) {
    SHA256_CTX context;
    struct digest digest;
    SHA256_Init(&context);
    SHA256_Update(&context, bytes, length);
    SHA256_Final(digest.bytes, &context);
    return digest;
}

uint64_t sha256_id(const char *text) {
    struct digest digest = sha256_of(text, strlen(text));
    uint64_t id;
    memcpy(&id, digest.bytes, sizeof(id));
    return be64toh(id);
}

struct sha256 *sha256_begin(void) {
    struct sha256 *state = memory_new(1, sizeof(*state));
    SHA256_Init(&state->context);
    return state;
}

void sha256_add(struct sha256 *state, const void *bytes, size_t length) {
    SHA256_Update(&state->context, bytes, length);
}

struct digest sha256_finish(struct sha256 *state) {
    struct digest digest;
    SHA256_Final(digest.bytes, &state->context);
    free(state);
    return digest;
}

bool digest_equal(const struct digest *first, const struct digest *second) {
    return memcmp(first->bytes, second->bytes, DIGEST_SIZE) == 0;
}

char *digest_to_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE]) {
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < DIGEST_SIZE; i++) {
        hex[2 * i] = digits[digest->bytes[i] >> 4];
        hex[2 * i + 1] = digits[digest->bytes[i] & 15];
    }
    hex[DIGEST_HEX_SIZE - 1] = '\0';
    return hex;
}

/* Without a branch, which random digits would defeat: only letters have bit 6. */
static int digit_value(char digit) {
    return (digit & 15) + 9 * (digit >> 6);
}

bool digest_from_hex(const char *hex, struct digest *digest) {
    if (hex == NULL || strspn(hex, "0123456789abcdefABCDEF") != DIGEST_HEX_SIZE - 1 ||
        hex[DIGEST_HEX_SIZE - 1] != '\0') {
        return false;
    }
    for (size_t i = 0; i < DIGEST_SIZE; i++) {
        digest->bytes[i] =
            (unsigned char)(digit_value(hex[2 * i]) * 16 + digit_value(hex[2 * i + 1]));
    }
    return true;
}
