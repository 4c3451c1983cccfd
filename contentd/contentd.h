/* The origin server's state. The server has one thread and every handler runs on it, so the
 * versions and flags need no lock. */
#pragma once

#include "common/net/service.h"

struct contentd_settings {
    const char *root;
    int64_t object_size;
    int64_t max_age;
    int64_t delay;
    const char *nameserver;
    const char *state_file;
    struct service_settings service;
};

enum contentd_metric {
    CONTENTD_REQUESTS,
    CONTENTD_NOT_MODIFIED,
    CONTENTD_REFUSED,
    CONTENTD_BODY_BYTES,
    CONTENTD_UPDATES,
    CONTENTD_INVALIDATIONS,
    CONTENTD_BROKER_CONNECTED,
    CONTENTD_LATENCY,
};

#define LARGEST_OBJECT (UINT64_C(1) << 40)

struct contentd {
    const struct contentd_settings *settings;
    struct service service;
    struct folder *folder; /* or NULL */
    bool has_objects;      /* /objects/ is generated, not part of the folder */
    struct versions *versions;
    struct flags *flags;
    struct delay *delay; /* or NULL */
};

/* GET and HEAD of an object or a file. */
void contentd_serve(void *context, struct http_exchange *exchange);
/* POST to an object or a file: it has changed. */
void contentd_update(void *context, struct http_exchange *exchange);
/* The KEY of a generated object's path, or NULL. */
const char *contentd_object_key(const struct contentd *contentd, const char *path);
