/* Built responses of hot objects, so that a plain hit allocates and formats nothing. A response is
 * good while its Age stands, a second at most. Each serving thread has its own. */
#pragma once

#include "edged/store/object.h"

#include <microhttpd.h>

struct reply_cache;

struct reply_cache *reply_cache_create(void);
void reply_cache_destroy(struct reply_cache *cache);

/* Queues the response kept for this object and age. False if there is none. */
bool reply_cache_queue(struct reply_cache *cache, const struct object *object, uint32_t age,
                       struct MHD_Connection *connection);
/* Takes over a response that holds a reference to its object, and keeps it if that looks hot. */
void reply_cache_offer(struct reply_cache *cache, const struct object *object, uint32_t age,
                       struct MHD_Response *response);
/* Lets go of the responses whose Age has passed, and so of evicted objects. Any thread. */
void reply_cache_sweep(struct reply_cache *cache, int64_t now);
