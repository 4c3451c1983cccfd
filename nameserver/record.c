#include "nameserver/record.h"

#include "common/buffer.h"
#include "common/memory.h"

#include <inttypes.h>

static const char *const kind_names[] = {
    [RECORD_NAME] = "name",
    [RECORD_PURGE_KEY] = "purge-key",
    [RECORD_PURGE_PREFIX] = "purge-prefix",
    [RECORD_CARRIED] = "carried",
    [RECORD_CHECKPOINT] = "checkpoint",
};

const char *record_kind_name(enum record_kind kind) {
    return kind_names[kind];
}

bool record_kind_parse(const char *name, enum record_kind *kind) {
    for (size_t i = 0; i < COUNT_OF(kind_names); i++) {
        if (strcmp(name, kind_names[i]) == 0) {
            *kind = (enum record_kind)i;
            return true;
        }
    }
    return false;
}

struct digest record_hash(const struct record *record) {
    char previous[DIGEST_HEX_SIZE];
    char digest[DIGEST_HEX_SIZE];
    struct buffer text = {0};
    buffer_format(&text, "%s\n%" PRIu64 "\n%" PRId64 "\n%s\n%s\n%s\n",
                  digest_to_hex(&record->previous, previous), record->number, record->time,
                  record_kind_name(record->kind), digest_to_hex(&record->digest, digest),
                  record->name);
    struct digest hash = sha256_of(text.data, text.length);
    buffer_free(&text);
    return hash;
}

bool record_gives_name(const struct record *record) {
    return record->kind == RECORD_NAME || record->kind == RECORD_CARRIED;
}

bool record_purge(const struct record *record, struct purge *purge) {
    *purge = (struct purge){record->name, record->kind == RECORD_PURGE_PREFIX};
    return record->kind == RECORD_PURGE_KEY || record->kind == RECORD_PURGE_PREFIX;
}
