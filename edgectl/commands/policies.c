#include "edgectl/command.h"
#include "edged/cache/cache.h"
#include "edged/cache/policy.h"

#include <stdio.h>

static int run(int argc, char **argv) {
    struct settings_program program = {
        .name = "edgectl policies",
        .usage = "",
        .description = "Lists the replacement policies that --policy takes, each with its rule.",
    };
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(&program, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    for (size_t i = 0; policy_at(i) != NULL; i++) {
        printf("%-9s %s\n", policy_at(i)->name, policy_at(i)->summary);
    }
    settings_free(settings);
    return status;
}

const struct command command_policies = {"list the replacement policies", run};
