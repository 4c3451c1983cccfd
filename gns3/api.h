/* The HTTP API of a GNS3 server, version 2.2 or 3.0. Calls block. For the main thread. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"

#include <jansson.h>
#include <stdint.h>

struct gns3_access {
    const char *url;
    const char *user; /* NULL where the server asks for no login */
    const char *password;
    const char *ca_file;
    int64_t timeout; /* of each call */
};

struct gns3_api;

/* Finds out which API the server speaks, and logs in. Keeps `access`. */
struct gns3_api *gns3_api_connect(const struct gns3_access *access, struct error *error);
/* Accepts NULL. */
void gns3_api_free(struct gns3_api *api);
/* As the server gives it, such as "3.0.6". */
const char *gns3_api_version(const struct gns3_api *api);

/* `path` follows /v2 or /v3. `archive` is a zip file to send, or NULL. Returns a new reference to
 * the answer, which is JSON null if it was empty; or NULL, with the server's message as the cause.
 */
json_t *gns3_api_call(const struct gns3_api *api, const char *method, const char *path,
                      const struct buffer *archive, struct error *error);
