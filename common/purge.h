/* What a purge removes, and how purges are numbered.
 *
 * A name is a raw path and query; a variant's name is that, a space and a hash. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct purge {
    const char *text; /* borrowed */
    bool is_prefix;   /* else a key, with all its variants */
};

/* Each run of a daemon numbers the purges that it sends from 1, as the broker may drop some. A mark
 * stands for one such purge and for all that the run sent before it. */
struct purge_mark {
    uint64_t boot_id;
    uint64_t number;
};

enum {
    PURGE_MARK_LIMIT = 128 /* in one heartbeat or peer request */
};

struct purge_marks {
    struct purge_mark items[PURGE_MARK_LIMIT];
    size_t count;
};

static inline bool purge_matches(const struct purge *purge, const char *name) {
    size_t length = strlen(purge->text);
    return strncmp(name, purge->text, length) == 0 &&
           (purge->is_prefix || name[length] == '\0' || name[length] == ' ');
}

struct buffer;

/* Adds "BOOT:NUMBER,BOOT:NUMBER" in hex; nothing for no marks. */
void purge_marks_format(const struct purge_marks *marks, struct buffer *text);
/* NULL reads as no marks. False for anything malformed or past the limit. */
bool purge_marks_parse(const char *text, struct purge_marks *marks);
