#include "common/object_body.h"

#include "common/random.h"

#include <ctype.h>
#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

struct object_body object_body_of(const char *key, size_t key_length, uint64_t version,
                                  uint64_t size) {
    uint64_t seed = XXH3_64bits_withSeed(key, key_length, random_mix(version) ^ size);
    return (struct object_body){.seed = seed, .version = version, .size = size};
}

/* Each eight bytes depend on their position alone, so a range costs only its own length. */
static uint64_t word_at(const struct object_body *body, uint64_t offset) {
    return htole64(random_mix(body->seed + offset / sizeof(uint64_t)));
}

void object_body_read(const struct object_body *body, uint64_t offset, void *bytes, size_t length) {
    char *out = bytes;
    while (length > 0) {
        uint64_t word = word_at(body, offset);
        size_t skipped = offset % sizeof(word);
        size_t taken = sizeof(word) - skipped < length ? sizeof(word) - skipped : length;
        if (taken == sizeof(word)) {
            memcpy(out, &word, sizeof(word));
        } else {
            memcpy(out, (const char *)&word + skipped, taken);
        }
        out += taken;
        offset += taken;
        length -= taken;
    }
}

bool object_body_matches(const struct object_body *body, uint64_t offset, const void *bytes,
                         size_t length) {
    if (offset > body->size || length > body->size - offset) {
        return false;
    }
    char expected[4096];
    for (size_t done = 0; done < length; done += sizeof(expected)) {
        size_t piece = length - done < sizeof(expected) ? length - done : sizeof(expected);
        object_body_read(body, offset + done, expected, piece);
        if (memcmp(expected, (const char *)bytes + done, piece) != 0) {
            return false;
        }
    }
    return true;
}

char *object_body_etag(const struct object_body *body, char etag[OBJECT_ETAG_SIZE]) {
    snprintf(etag, OBJECT_ETAG_SIZE, "\"v%" PRIu64 "-%" PRIu64 "\"", body->version, body->size);
    return etag;
}

bool object_body_parse_etag(const char *etag, uint64_t *version, uint64_t *size) {
    if (etag == NULL || strncmp(etag, "\"v", 2) != 0 || !isdigit((unsigned char)etag[2])) {
        return false;
    }
    char *end;
    *version = strtoull(etag + 2, &end, 10);
    if (end[0] != '-' || !isdigit((unsigned char)end[1])) {
        return false;
    }
    *size = strtoull(end + 1, &end, 10);
    return strcmp(end, "\"") == 0;
}
