/* `edgectl sim --workload saccs`, which has flags and measures of its own. */
#pragma once

#include <stdbool.h>

/* Both take the arguments of `sim`. */
bool saccs_is_chosen(int argc, char **argv);
/* Returns the exit status. */
int saccs_run(int argc, char **argv);
