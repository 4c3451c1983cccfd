/* The --config file: one JSON object whose members are named like the flags. */
#include "common/settings_state.h"

#include "common/memory.h"
#include "common/text_decode.h"

#include <ctype.h>
#include <jansson.h>
#include <string.h>

enum {
    FILE_LIMIT = 1 << 20
};

/* The value as it would be typed after the flag, or NULL for a list or an object. */
static char *value_text(const json_t *value) {
    if (json_is_string(value)) {
        return memory_copy_text(json_string_value(value));
    }
    if (json_is_real(value)) {
        return memory_format("%.15g", json_real_value(value));
    }
    if (json_is_integer(value) || json_is_boolean(value)) {
        return json_dumps(value, JSON_ENCODE_ANY);
    }
    return NULL;
}

/* "Node_Id" names the setting node-id, as in the environment. The caller frees the result. */
static char *flag_spelling(const char *member) {
    char *name = memory_copy_text(member + strspn(member, " -"));
    size_t length = strlen(name);
    while (length > 0 && name[length - 1] == ' ') {
        name[--length] = '\0';
    }
    for (char *at = name; *at != '\0'; at++) {
        *at = (char)(*at == '_' ? '-' : tolower((unsigned char)*at));
    }
    return name;
}

static bool read_member(struct settings *settings, const char *name, const json_t *value,
                        struct error *error) {
    struct setting_slot *slot = settings_find(settings, name);
    if (slot == NULL) {
        return settings_unknown(settings, "setting", "", name, error);
    }
    if (slot->in_file) {
        return error_set(error, "\"%s\" is given twice", name);
    }
    slot->in_file = true;
    if (slot->given != NULL || json_is_null(value)) {
        return true;
    }
    char *text = value_text(value);
    bool read = text != NULL ? settings_give(slot, text, error)
                             : error_set(error, "expected a string, a number, true or false");
    free(text);
    return read || error_wrap(error, "\"%s\"", name);
}

static bool read_members(struct settings *settings, json_t *root, struct error *error) {
    if (!json_is_object(root)) {
        return error_set(error, "expected one JSON object, with a member for each setting");
    }
    const char *member = NULL;
    json_t *value = NULL;
    json_object_foreach (root, member, value) {
        char *name = flag_spelling(member);
        bool read = read_member(settings, name, value, error);
        free(name);
        if (!read) {
            return false;
        }
    }
    return true;
}

static json_t *parse(const char *path, const char *text, struct error *error) {
    if (text[strspn(text, " \t\n")] == '\0') {
        error_set(error, "%s is empty; a file with no settings holds {}", path);
        return NULL;
    }
    json_error_t problem;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &problem);
    if (root == NULL) {
        bool encoding = json_error_code(&problem) == json_error_invalid_utf8;
        error_set(error, "%s:%d:%d: %s (%s)", path, problem.line, problem.column, problem.text,
                  encoding ? "save the file as UTF-8"
                           : "the file must be plain JSON, with no comment or trailing comma");
    }
    return root;
}

bool settings_read_file(struct settings *settings, const char *path, struct error *error) {
    char *text = text_read_file(path, FILE_LIMIT, error);
    json_t *root = text == NULL ? NULL : parse(path, text, error);
    free(text);
    if (root == NULL) {
        return false;
    }
    bool read = read_members(settings, root, error);
    json_decref(root);
    return read || error_wrap(error, "%s", path);
}
