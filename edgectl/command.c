#include "edgectl/command.h"

#include <stdio.h>
#include <stdlib.h>

int command_fail(const char *name, const struct error *error) {
    fprintf(stderr, "edgectl %s: %s\n", name, error->message);
    return EXIT_FAILURE;
}
