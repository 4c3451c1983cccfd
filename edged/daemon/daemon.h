/* Puts the parts of an edge together, runs them until SIGTERM or SIGINT, and takes them apart. */
#pragma once

#include "edged/daemon/config.h"

/* For the main thread, before any other starts. False if the edge could not start. */
bool daemon_run(struct config *config, struct error *error);
