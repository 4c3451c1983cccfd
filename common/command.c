#include "common/command.h"

#include "common/memory.h"

static const char *const kind_names[] = {
    [COMMAND_PURGE] = "purge",
    [COMMAND_RESET] = "reset",
    [COMMAND_SWITCH] = "switch",
};

/* Leaves NULL for an absent member. */
static bool read_text(const json_t *body, const char *name, const char **text,
                      struct error *error) {
    const json_t *value = json_object_get(body, name);
    *text = json_string_value(value);
    if (value && !json_is_null(value) && !*text) {
        return error_set(error, "\"%s\" must be a string", name);
    }
    if (json_string_length(value) > COMMAND_TEXT_LIMIT) {
        return error_set(error, "\"%s\" is longer than %d bytes", name, COMMAND_TEXT_LIMIT);
    }
    return true;
}

bool command_read_purge(const json_t *body, struct purge *purge, struct error *error) {
    const char *key = NULL;
    const char *prefix = NULL;
    if (!read_text(body, "key", &key, error) || !read_text(body, "prefix", &prefix, error)) {
        return false;
    }
    const char *text = key ? key : prefix;
    if (!text || (key && prefix)) {
        return error_set(error,
                         "a purge needs either \"key\" or \"prefix\", as in {\"key\": \"/a\"}");
    }
    if (text[0] != '/') {
        return error_set(error, "\"%s\" must start with \"/\": it is a path and query, not a URL",
                         key ? "key" : "prefix");
    }
    *purge = (struct purge){text, prefix != NULL};
    return true;
}

static bool read_switch(const json_t *body, struct cluster_command *command, struct error *error) {
    if (!read_text(body, "policy", &command->policy, error) ||
        !read_text(body, "scheme", &command->scheme, error) ||
        !read_text(body, "prefetch", &command->prefetch, error) ||
        !read_text(body, "admission", &command->admission, error)) {
        return false;
    }
    return command->policy || command->scheme || command->prefetch || command->admission ||
           error_set(error, "a switch needs \"policy\", \"scheme\", \"prefetch\" or \"admission\"");
}

bool command_read_as(enum command_kind kind, const json_t *body, struct cluster_command *command,
                     struct error *error) {
    *command = (struct cluster_command){.kind = kind};
    if (kind == COMMAND_PURGE) {
        return command_read_purge(body, &command->purge, error);
    }
    return kind == COMMAND_RESET || read_switch(body, command, error);
}

bool command_read(const json_t *body, struct cluster_command *command, struct error *error) {
    const char *name = json_string_value(json_object_get(body, "command"));
    for (size_t kind = 0; name && kind < COUNT_OF(kind_names); kind++) {
        if (strcmp(name, kind_names[kind]) == 0) {
            return command_read_as((enum command_kind)kind, body, command, error);
        }
    }
    return error_set(error, "\"command\" must be \"purge\", \"reset\" or \"switch\"");
}

json_t *command_json(const struct cluster_command *command) {
    const char *name = kind_names[command->kind];
    if (command->kind == COMMAND_PURGE) {
        return json_pack("{ss ss}", "command", name, command->purge.is_prefix ? "prefix" : "key",
                         command->purge.text);
    }
    return json_pack("{ss ss* ss* ss* ss*}", "command", name, "policy", command->policy, "scheme",
                     command->scheme, "prefetch", command->prefetch, "admission",
                     command->admission);
}
