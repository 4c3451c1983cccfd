/* Drives a cache with one letter a key, so that a test reads like the case worked out on paper. */
#pragma once

#include "edged/cache/cache.h"

struct cache_tuning letters_tuning(void);
/* By objects. `tuning` may be NULL. */
struct cache *letters_cache(const char *policy, uint64_t capacity,
                            const struct cache_tuning *tuning);
/* Requests a key, and offers it after a miss. True on a hit. */
bool letters_fetch(struct cache *cache, struct cache_access access);
/* Fetches each letter with size 1, skipping spaces. Returns the number of hits. */
int letters_play(struct cache *cache, const char *keys);
/* Whether exactly these keys have bodies. Prints a difference. */
bool letters_held(const struct cache *cache, const char *keys);
/* The first victim for a new key of size 1, or 0 where there is room. */
char letters_victim(struct cache *cache);
