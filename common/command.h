/* What an operator can ask of every edge, and its JSON form on HTTP and MQTT:
 *
 *     {"command": "purge", "key": "/a"}      {"command": "purge", "prefix": "/a/"}
 *     {"command": "reset"}                   {"command": "switch", "policy": "lru"}
 *
 * A command that was read from JSON borrows its text from that JSON. Any thread. */
#pragma once

#include "common/error.h"
#include "common/purge.h"

#include <jansson.h>

enum {
    COMMAND_TEXT_LIMIT = 16384 /* bytes of a key, a prefix or a choice */
};

enum command_kind {
    COMMAND_PURGE,
    COMMAND_RESET,
    COMMAND_SWITCH
};

struct cluster_command {
    enum command_kind kind;
    struct purge purge;
    /* For a switch; NULL keeps one as it is. */
    const char *policy;
    const char *scheme;
    const char *prefetch;
    const char *admission;
};

/* Reads {"key": ...} or {"prefix": ...}. */
bool command_read_purge(const json_t *body, struct purge *purge, struct error *error);
/* Reads the members that a command of this kind has, whatever "command" says. */
bool command_read_as(enum command_kind kind, const json_t *body, struct cluster_command *command,
                     struct error *error);
bool command_read(const json_t *body, struct cluster_command *command, struct error *error);
/* A new object. JSON cannot hold a purge's text if it is not UTF-8, as a client's path may not be;
 * it then goes in hex, with "hex": true. */
json_t *command_json(const struct cluster_command *command);
/* Reads whatever command_json writes. The caller frees `*storage`. */
bool command_read_relayed(const json_t *body, struct cluster_command *command, char **storage,
                          struct error *error);
