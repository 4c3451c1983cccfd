#include "edgectl/command.h"

#include <stdio.h>
#include <stdlib.h>

int command_fail(const char *name, const struct error *error) {
    fprintf(stderr, "edgectl %s: %s\n", name, error->message);
    return EXIT_FAILURE;
}

int command_perform(const struct settings_program *program, const struct command_steps *steps,
                    int argc, char **argv) {
    int status = EXIT_SUCCESS;
    struct settings *settings = settings_load(program, argc, argv, &status);
    if (settings == NULL) {
        return status;
    }
    struct error error;
    if (!steps->check(steps->job, settings, &error)) {
        status = settings_reject(settings, &error);
    } else if (!steps->work(steps->job, &error)) {
        status = command_fail(argv[0], &error);
    }
    settings_free(settings);
    return status;
}
