#include "tests/unit/letters.h"

#include <stdio.h>
#include <string.h>

struct cache_tuning letters_tuning(void) {
    struct cache_tuning tuning = {0};
    settings_defaults(&cache_tuning_table, &tuning);
    return tuning;
}

struct cache *letters_cache(const char *policy, uint64_t capacity,
                            const struct cache_tuning *tuning) {
    return cache_create(&(struct cache_options){
        .capacity = capacity, .policy = policy_find(policy, NULL), .tuning = tuning});
}

bool letters_fetch(struct cache *cache, struct cache_access access) {
    if (cache_request(cache, &access) != NULL) {
        return true;
    }
    access.body = cache;
    cache_offer(cache, &access);
    return false;
}

int letters_play(struct cache *cache, const char *keys) {
    int hits = 0;
    for (const char *key = keys; *key != '\0'; key++) {
        const char *again = strchr(key + 1, *key);
        uint64_t next = again == NULL ? UINT64_MAX : (uint64_t)(again - keys);
        struct cache_access access = {.id = (uint64_t)*key, .next_access = next, .size = 1};
        hits += *key != ' ' && letters_fetch(cache, access);
    }
    return hits;
}

bool letters_held(const struct cache *cache, const char *keys) {
    char held[32] = "";
    size_t count = 0;
    for (int key = 'A'; key <= 'Z'; key++) {
        if (cache_find(cache, (uint64_t)key) != NULL) {
            held[count++] = (char)key;
        }
    }
    bool same = strcmp(held, keys) == 0;
    if (!same) {
        fprintf(stderr, "the cache holds \"%s\", not \"%s\"\n", held, keys);
    }
    return same;
}

char letters_victim(struct cache *cache) {
    const struct cache_entry *victim = cache_victim(cache, &(struct cache_access){.size = 1});
    return (char)(victim == NULL ? 0 : victim->id);
}
