#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/live/remote.h"

struct purge_settings {
    const char *key;
    const char *prefix;
};

#define FIELD(name) offsetof(struct purge_settings, name)

static const struct setting rows[] = {
    {"key", "PATH", SETTING_TEXT, FIELD(key), NULL, 0, 0,
     "a path and query as clients send them, with all its variants"},
    {"prefix", "PATH", SETTING_TEXT, FIELD(prefix), NULL, 0, 0,
     "every key that starts so; / is everything"},
};

static const struct setting_table table = {"What to purge", rows, COUNT_OF(rows)};

static bool compose(void *target, const struct settings *settings, struct cluster_command *command,
                    struct error *error) {
    const struct purge_settings *chosen = target;
    const char *operand = settings_operand(settings, 0);
    const char *key = operand != NULL ? operand : chosen->key;
    const char *text = key != NULL ? key : chosen->prefix;
    if (text == NULL || (operand != NULL) + (chosen->key != NULL) + (chosen->prefix != NULL) > 1) {
        return error_set(error, "give either one key or one --prefix");
    }
    command->kind = COMMAND_PURGE;
    command->purge = (struct purge){.text = text, .is_prefix = key == NULL};
    return text[0] == '/' ||
           error_set(error, "'%s' matches nothing: a key is a path, and starts with /", text);
}

static int run(int argc, char **argv) {
    struct purge_settings chosen;
    struct remote_order order = {
        .program = {.name = "edgectl purge",
                    .usage = "--nameserver URL (KEY | --key KEY | --prefix PATH) [FLAGS]",
                    .description = "Removes objects from every edge. It succeeds once every live "
                                   "edge has applied it, and otherwise names those that have not.",
                    .groups = &(struct setting_group){&table, &chosen},
                    .group_count = 1,
                    .most_operands = 1},
        .compose = compose};
    return remote_run(&order, argc, argv);
}

const struct command command_purge = {"remove a key or a prefix from every edge", run};
