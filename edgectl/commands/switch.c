#include "common/memory.h"
#include "edgectl/command.h"
#include "edgectl/experiment.h"
#include "edgectl/live/remote.h"

#define FIELD(name) offsetof(struct cluster_command, name)

static const struct setting rows[] = {
    {"policy", "NAME", SETTING_TEXT, FIELD(policy), NULL, 0, 0, "replacement, such as asr or lru"},
    {"scheme", "NAME", SETTING_TEXT, FIELD(scheme), NULL, 0, 0,
     "placement, such as greedy or value"},
    {"prefetch", "NAME", SETTING_TEXT, FIELD(prefetch), NULL, 0, 0,
     "prefetcher, such as apca or sequence"},
    {"admission", "NAME", SETTING_TEXT, FIELD(admission), NULL, 0, 0,
     "filter before the policy, such as none or traffic"},
};

static const struct setting_table table = {"What to change", rows, COUNT_OF(rows)};

static bool compose(void *target, const struct settings *settings, struct cluster_command *command,
                    struct error *error) {
    (void)settings;
    *command = *(const struct cluster_command *)target;
    if (!command->policy && !command->scheme && !command->prefetch && !command->admission) {
        return error_set(error, "give --policy, --scheme, --prefetch or --admission");
    }
    struct setup names = {.policy = command->policy,
                          .scheme = command->scheme,
                          .prefetch = command->prefetch,
                          .admission = command->admission};
    return setup_check(&names, false, error);
}

static int run(int argc, char **argv) {
    struct cluster_command chosen = {.kind = COMMAND_SWITCH};
    struct remote_order order = {
        .program = {.name = "edgectl switch",
                    .usage = "--nameserver URL [FLAGS]",
                    .description = "Changes the algorithms of every running edge. An edge that "
                                   "restarts goes back to its own settings.",
                    .groups = &(struct setting_group){&table, &chosen},
                    .group_count = 1},
        .compose = compose};
    return remote_run(&order, argc, argv);
}

const struct command command_switch = {"change every edge's policy, scheme or prefetcher", run};
