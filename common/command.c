#include "common/command.h"

#include "common/buffer.h"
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

static json_t *purge_json(const struct purge *purge) {
    const char *member = purge->is_prefix ? "prefix" : "key";
    json_t *body = json_pack("{ss ss}", "command", "purge", member, purge->text);
    if (!body) {
        struct buffer hex = {0};
        for (const char *byte = purge->text; *byte; byte++) {
            buffer_format(&hex, "%02x", (unsigned char)*byte);
        }
        body = json_pack("{ss ss sb}", "command", "purge", member, hex.data, "hex", true);
        buffer_free(&hex);
    }
    return body;
}

json_t *command_json(const struct cluster_command *command) {
    if (command->kind == COMMAND_PURGE) {
        return purge_json(&command->purge);
    }
    return json_pack("{ss ss* ss* ss* ss*}", "command", kind_names[command->kind], "policy",
                     command->policy, "scheme", command->scheme, "prefetch", command->prefetch,
                     "admission", command->admission);
}

bool command_read_relayed(const json_t *body, struct cluster_command *command, char **storage,
                          struct error *error) {
    *storage = NULL;
    if (!json_is_true(json_object_get(body, "hex"))) {
        return command_read(body, command, error);
    }
    const json_t *prefix = json_object_get(body, "prefix");
    const char *hex = json_string_value(prefix ? prefix : json_object_get(body, "key"));
    size_t digits = hex ? strspn(hex, "0123456789abcdef") : 0;
    if (digits == 0 || digits % 2 != 0 || hex[digits] || digits / 2 > COMMAND_TEXT_LIMIT) {
        return error_set(error, "the purge's text is not hex");
    }
    *storage = memory_new(digits / 2 + 1, 1);
    for (size_t index = 0; index < digits / 2; index++) {
        char pair[] = {hex[2 * index], hex[2 * index + 1], '\0'};
        (*storage)[index] = (char)strtol(pair, NULL, 16);
    }
    *command = (struct cluster_command){.kind = COMMAND_PURGE, .purge = {*storage, prefix != NULL}};
    return true;
}
