/* What /cache and /rules show. Any thread, without the store's lock. Each returns a new object. */
#pragma once

#include "edged/store/store.h"

#include <jansson.h>

/* About `limit` objects from a cursor on, and "next", the cursor of the next page or null. */
json_t *listing_page(struct store *store, uint64_t cursor, size_t limit);
/* The `limit` objects with the most hits. Of a large store it sees a part. */
json_t *listing_hottest(struct store *store, size_t limit);
json_t *listing_rules(struct store *store, size_t limit);
