/* A subcommand. commands/NAME.c defines `const struct command command_NAME`; the build lists it. */
#pragma once

#include "common/error.h"

struct command {
    const char *summary;
    /* argv[0] is the subcommand's name. Returns the exit status. */
    int (*run)(int argc, char **argv);
};

/* Prints "edgectl NAME: CAUSE", and returns EXIT_FAILURE. */
int command_fail(const char *name, const struct error *error);
