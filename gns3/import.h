/* Puts a portable project on a GNS3 server and brings it up. For the main thread. */
#pragma once

#include "gns3/api.h"

struct gns3_import {
    const char *file;
    const char *name; /* NULL for the project's own */
    bool start;
};

/* Imports and opens the project, makes sure that no node or link was lost, and starts the nodes if
 * asked. Returns a new reference to {"server_version", "project_id", "name", "links", "nodes":
 * [{"name", "type", "status", "console"}]}. A project that fails stays on the server, to be looked
 * at, and the message names it. */
json_t *gns3_import(const struct gns3_access *access, const struct gns3_import *import,
                    struct error *error);
