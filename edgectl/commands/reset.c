#include "edgectl/command.h"
#include "edgectl/live/remote.h"

static bool compose(void *target, const struct settings *settings, struct cluster_command *command,
                    struct error *error) {
    (void)target, (void)settings, (void)error;
    command->kind = COMMAND_RESET;
    return true;
}

static int run(int argc, char **argv) {
    static const struct remote_order order = {
        .program = {.name = "edgectl reset",
                    .usage = "--nameserver URL [FLAGS]",
                    .description = "Makes every edge forget its objects, histories, rules and "
                                   "counters, so that the next replay starts cold."},
        .compose = compose};
    return remote_run(&order, argc, argv);
}

const struct command command_reset = {"empty every edge and zero its counters", run};
