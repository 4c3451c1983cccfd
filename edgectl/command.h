/* A subcommand. commands/NAME.c defines `const struct command command_NAME`; the build lists it. */
#pragma once

#include "common/settings.h"

struct command {
    const char *summary;
    /* argv[0] is the subcommand's name. Returns the exit status. */
    int (*run)(int argc, char **argv);
};

/* Prints "edgectl NAME: CAUSE", and returns EXIT_FAILURE. */
int command_fail(const char *name, const struct error *error);

/* The usual course of a subcommand. `job` holds the targets of the program's groups. */
struct command_steps {
    /* A failure is a usage error. */
    bool (*check)(void *job, const struct settings *given, struct error *error);
    bool (*work)(void *job, struct error *error);
    void *job;
};

/* Loads the settings, takes the steps and returns the exit status. The settings' texts are gone by
 * then. */
int command_perform(const struct settings_program *program, const struct command_steps *steps,
                    int argc, char **argv);
