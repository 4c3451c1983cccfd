/* One request of a replay: sends it, checks its body as that arrives, and reads from Cache-Status
 * where it came from. */
#pragma once

#include "common/net/http_client.h"
#include "edged/node.h"

struct probe_request {
    const char *edge_url;
    const char *key;
    uint64_t size;   /* to ask contentd for; 0 for its default */
    uint64_t client; /* 0 sends no Edged-Client header */
    bool key_is_path;
    int64_t timeout; /* for the edge's next byte */
};

struct probe_answer {
    bool failed;
    struct error error;
    enum source source;
    bool collapsed; /* it joined another request's fetch */
    uint64_t size;
    int64_t latency; /* until the last byte */
    /* For a path whose answer is a 200 with a strong ETag, hashes of that and of the body. Else 0.
     */
    uint64_t etag_hash;
    uint64_t body_hash;
};

/* Any thread. `done` runs once, on the client's thread. The texts must last until then. */
void probe_send(struct http_client *client, const struct probe_request *request,
                void (*done)(void *context, const struct probe_answer *answer), void *context);

/* Sets `source` and `collapsed` from the last entry of a Cache-Status field, which is the nearest
 * cache's. False if that says neither hit nor fwd. */
bool probe_read_status(const char *field, struct probe_answer *answer);
