#include "common/settings_state.h"

#include "common/memory.h"
#include "common/spelling.h"

#include <ctype.h>
#include <string.h>

/* The arguments still to be read. */
struct arguments {
    char **next;
    char **end;
    const char *config;
};

static struct settings *create(const struct settings_program *program, int argc) {
    struct settings *settings = memory_new(1, sizeof(*settings));
    settings->program_name = memory_copy_text(program->name);
    settings->environment = program->environment;
    settings->operands = memory_new((size_t)argc + 1, sizeof(*settings->operands));
    size_t room = 0;
    for (size_t g = 0; g < program->group_count; g++) {
        const struct setting_group *group = &program->groups[g];
        settings_defaults(group->table, group->target);
        settings->slots =
            memory_reserve(settings->slots, &room, settings->slot_count + group->table->count,
                           sizeof(*settings->slots));
        for (size_t r = 0; r < group->table->count; r++) {
            const struct setting *row = &group->table->rows[r];
            if (settings_find(settings, row->name) != NULL) {
                fprintf(stderr, "bug: %s declares --%s twice\n", program->name, row->name);
                abort();
            }
            settings->slots[settings->slot_count++] =
                (struct setting_slot){.row = row, .target = group->target};
        }
    }
    return settings;
}

struct setting_slot *settings_find(const struct settings *settings, const char *name) {
    for (size_t i = 0; i < settings->slot_count; i++) {
        if (strcmp(settings->slots[i].row->name, name) == 0) {
            return &settings->slots[i];
        }
    }
    return NULL;
}

/* "EDGED_NODE_ID". The caller frees it. */
static char *variable_name(const struct settings *settings, const char *name) {
    char *variable = memory_format("%s_%s", settings->environment, name);
    for (char *at = variable; *at != '\0'; at++) {
        *at = (char)(*at == '-' ? '_' : toupper((unsigned char)*at));
    }
    return variable;
}

/* A secret has no row, only its file has: a flag's value shows in the process list. */
static bool is_secret(const struct settings *settings, const char *name) {
    char *file = memory_format("%s-file", name);
    bool secret = settings->environment != NULL && settings_find(settings, file) != NULL &&
                  (strstr(name, "token") != NULL || strstr(name, "password") != NULL);
    free(file);
    return secret;
}

bool settings_unknown(const struct settings *settings, const char *kind, const char *dashes,
                      const char *name, struct error *error) {
    if (is_secret(settings, name)) {
        char *variable = variable_name(settings, name);
        error_set(error, "'%s%s' is a secret: give it with --%s-file or %s", dashes, name, name,
                  variable);
        free(variable);
        return false;
    }
    struct spelling spelling = {.typed = name};
    for (size_t i = 0; i < settings->slot_count; i++) {
        spelling_offer(&spelling, settings->slots[i].row->name);
    }
    if (spelling.nearest == NULL) {
        return error_set(error, "unknown %s '%s%s'", kind, dashes, name);
    }
    return error_set(error, "unknown %s '%s%s'; did you mean '%s%s'?", kind, dashes, name, dashes,
                     spelling.nearest);
}

static bool is_long_flag(const char *argument) {
    return strncmp(argument, "--", 2) == 0;
}

/* A flag where a value should be means that the value was forgotten; "--a=--b" gives such a one. */
static const char *take_value(struct arguments *arguments) {
    bool missing = arguments->next == arguments->end || is_long_flag(*arguments->next);
    return missing ? NULL : *arguments->next++;
}

static bool read_flag(struct settings *settings, const char *name, const char *value,
                      struct arguments *arguments, struct error *error) {
    if (settings->environment != NULL && strcmp(name, "config") == 0) {
        arguments->config = value != NULL ? value : take_value(arguments);
        return arguments->config != NULL || error_set(error, "--config needs a value: FILE");
    }
    struct setting_slot *slot = settings_find(settings, name);
    if (slot == NULL) {
        return settings_unknown(settings, "flag", "--", name, error);
    }
    if (value == NULL) {
        value = slot->row->type == SETTING_SWITCH ? "true" : take_value(arguments);
    }
    if (value == NULL) {
        return error_set(error, "--%s needs a value: %s", name, slot->row->placeholder);
    }
    return settings_give(slot, value, error) || error_wrap(error, "--%s", name);
}

static bool read_arguments(struct settings *settings, struct arguments *arguments,
                           struct error *error) {
    bool flags_ended = false;
    while (arguments->next < arguments->end) {
        const char *argument = *arguments->next++;
        if (flags_ended || argument[0] != '-' || argument[1] == '\0') {
            settings->operands[settings->operand_count++] = argument;
        } else if (strcmp(argument, "--") == 0) {
            flags_ended = true;
        } else if (!is_long_flag(argument)) {
            return error_set(error, "unknown flag '%.*s'; flags start with two dashes",
                             (int)strcspn(argument, "="), argument);
        } else {
            const char *equals = strchr(argument, '=');
            char *name = memory_copy(argument + 2, strcspn(argument + 2, "="));
            bool read =
                read_flag(settings, name, equals == NULL ? NULL : equals + 1, arguments, error);
            free(name);
            if (!read) {
                return false;
            }
        }
    }
    return true;
}

/* An empty variable counts as unset, which is how Compose and systemd files leave one out. */
static const char *environment_value(const struct settings *settings, const char *name) {
    char *variable = variable_name(settings, name);
    const char *value = getenv(variable);
    free(variable);
    return value == NULL || *value == '\0' ? NULL : value;
}

static bool read_environment(struct settings *settings, struct error *error) {
    for (size_t i = 0; i < settings->slot_count; i++) {
        struct setting_slot *slot = &settings->slots[i];
        const char *value =
            slot->given != NULL ? NULL : environment_value(settings, slot->row->name);
        if (value != NULL && !settings_give(slot, value, error)) {
            char *variable = variable_name(settings, slot->row->name);
            error_wrap(error, "%s", variable);
            free(variable);
            return false;
        }
    }
    return true;
}

static bool check_operands(const struct settings *settings, const struct settings_program *program,
                           struct error *error) {
    if (settings->operand_count > program->most_operands) {
        return error_set(error, "unexpected argument '%s'",
                         settings->operands[program->most_operands]);
    }
    if (settings->operand_count < program->least_operands) {
        return error_set(error, "an argument is missing: %s %s", program->name, program->usage);
    }
    return true;
}

static bool read_sources(struct settings *settings, const struct settings_program *program,
                         int argc, char **argv, struct error *error) {
    struct arguments arguments = {.next = argv + 1, .end = argv + argc};
    if (!read_arguments(settings, &arguments, error) || !check_operands(settings, program, error)) {
        return false;
    }
    if (settings->environment == NULL) {
        return true;
    }
    const char *config =
        arguments.config != NULL ? arguments.config : environment_value(settings, "config");
    return read_environment(settings, error) &&
           (config == NULL || settings_read_file(settings, config, error));
}

/* These two win over any mistake elsewhere on the line. */
static bool print_help_or_version(const struct settings_program *program, int argc, char **argv) {
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            settings_print_help(program, stdout);
            return true;
        }
        if (strcmp(argv[i], "--version") == 0) {
            printf("%.*s %s\n", (int)strcspn(program->name, " "), program->name, EDGED_VERSION);
            return true;
        }
    }
    return false;
}

struct settings *settings_load(const struct settings_program *program, int argc, char **argv,
                               int *exit_status) {
    *exit_status = EXIT_SUCCESS;
    if (print_help_or_version(program, argc, argv)) {
        return NULL;
    }
    struct settings *settings = create(program, argc);
    struct error error;
    if (!read_sources(settings, program, argc, argv, &error)) {
        *exit_status = settings_reject(settings, &error);
        settings_free(settings);
        return NULL;
    }
    return settings;
}

void settings_free(struct settings *settings) {
    if (settings == NULL) {
        return;
    }
    for (size_t i = 0; i < settings->slot_count; i++) {
        free(settings->slots[i].given);
    }
    free(settings->slots);
    free(settings->operands);
    free(settings->program_name);
    free(settings);
}

const char *settings_given(const struct settings *settings, const char *name) {
    const struct setting_slot *slot = settings_find(settings, name);
    return slot == NULL ? NULL : slot->given;
}

const char *settings_operand(const struct settings *settings, size_t index) {
    return index < settings->operand_count ? settings->operands[index] : NULL;
}

int settings_reject(const struct settings *settings, const struct error *error) {
    fprintf(stderr, "%s: %s\nTry '%s --help'.\n", settings->program_name, error->message,
            settings->program_name);
    return EXIT_USAGE;
}
