#include "edged/admin/listings.h"

#include "common/memory.h"

#include <inttypes.h>

enum {
    /* The store is locked for one stretch at a time, so that a listing holds up no request. */
    SCAN_STRETCH = 1024,
    SCAN_LIMIT = 256 * SCAN_STRETCH
};

/* A client's path need not be UTF-8; then its bytes outside ASCII are shown percent-encoded. */
static json_t *key_json(const char *key) {
    json_t *string = json_string(key);
    if (string) {
        return string;
    }
    struct buffer text = {0};
    for (const char *byte = key; *byte; byte++) {
        buffer_format(&text, (unsigned char)*byte < 0x80 ? "%c" : "%%%02X", (unsigned char)*byte);
    }
    string = json_string(buffer_text(&text));
    buffer_free(&text);
    return string;
}

struct finding {
    struct object *object; /* a reference */
    unsigned hits;
};

struct findings {
    struct finding *items;
    size_t count;
    size_t capacity;
    unsigned least_hits;
};

static void collect(void *context, const struct object *object) {
    struct findings *findings = context;
    unsigned hits = object->hits;
    if (hits >= findings->least_hits) {
        findings->items = memory_reserve(findings->items, &findings->capacity, findings->count + 1,
                                         sizeof(*findings->items));
        findings->items[findings->count++] =
            (struct finding){object_retain((struct object *)object), hits};
    }
}

static uint64_t scan(struct store *store, uint64_t cursor, size_t count,
                     struct findings *findings) {
    store_lock(store);
    cursor = store_scan(store, cursor, count, collect, findings);
    store_unlock(store);
    return cursor;
}

static void keep_first(struct findings *findings, size_t count) {
    while (findings->count > count) {
        object_release(findings->items[--findings->count].object);
    }
}

static json_t *finding_json(struct store *store, const struct finding *finding, int64_t now) {
    const struct object *object = finding->object;
    json_t *row =
        json_pack("{so sI sI si sI sI ss}", "key", key_json(object_key(object)), "size",
                  (json_int_t)body_length(object->body), "hits", (json_int_t)finding->hits,
                  "status", object->status, "age", (json_int_t)((now - object->born) / SECOND),
                  "lifetime", (json_int_t)object->freshness.lifetime, "state",
                  store_is_valid(store, object, now) ? "valid" : "uncertain");
    if (object->variant != 0) {
        json_object_set_new(row, "variant", json_sprintf("%016" PRIx64, object->variant));
    }
    if (object->slice != 0) {
        json_object_set_new(row, "slice", json_integer(object->slice - 1));
    }
    return row;
}

/* Releases the findings. */
static json_t *findings_json(struct store *store, struct findings *findings, uint64_t next) {
    json_t *objects = json_array();
    int64_t now = clock_now();
    for (size_t index = 0; index < findings->count; index++) {
        json_array_append_new(objects, finding_json(store, &findings->items[index], now));
    }
    keep_first(findings, 0);
    free(findings->items);
    return json_pack("{so so}", "objects", objects, "next",
                     next ? json_sprintf("%" PRIu64, next) : json_null());
}

json_t *listing_page(struct store *store, uint64_t cursor, size_t limit) {
    struct findings findings = {0};
    uint64_t next = scan(store, cursor, limit, &findings);
    return findings_json(store, &findings, next);
}

static int compare_hits(const void *first, const void *second) {
    const struct finding *left = first;
    const struct finding *right = second;
    return (left->hits < right->hits) - (left->hits > right->hits);
}

json_t *listing_hottest(struct store *store, size_t limit) {
    struct findings findings = {0};
    uint64_t cursor = 0;
    for (size_t seen = 0; seen < SCAN_LIMIT && (seen == 0 || cursor != 0); seen += SCAN_STRETCH) {
        cursor = scan(store, cursor, SCAN_STRETCH, &findings);
        if (findings.count > 0) {
            qsort(findings.items, findings.count, sizeof(*findings.items), compare_hits);
            keep_first(&findings, limit);
        }
        if (findings.count == limit && limit > 0) {
            findings.least_hits = findings.items[limit - 1].hits + 1;
        }
    }
    return findings_json(store, &findings, 0);
}

/* Needs the lock. An id whose key is no longer known shows as "#" and its hex digits. */
static json_t *id_json(struct store *store, uint64_t id) {
    const char *key = store_key_of(store, id);
    return key ? key_json(key) : json_sprintf("#%016" PRIx64, id);
}

static json_t *rule_json(struct store *store, const struct prefetch_listing *listing) {
    const struct prefetch_rule *rule = &listing->rule;
    json_t *antecedent = json_array();
    for (size_t index = 0; index < rule->length; index++) {
        json_array_append_new(antecedent, id_json(store, rule->antecedent[index]));
    }
    return json_pack("{so so sf sf sb sI sI}", "antecedent", antecedent, "consequent",
                     id_json(store, rule->consequent), "support", rule->support, "confidence",
                     rule->confidence, "from_peer", listing->from_peer, "prefetches",
                     (json_int_t)listing->prefetches, "used", (json_int_t)listing->prefetches_used);
}

json_t *listing_rules(struct store *store, size_t limit) {
    struct prefetch_listing *listings = memory_new(limit + 1, sizeof(*listings));
    json_t *rules = json_array();
    const struct node *node = store_lock(store);
    size_t count = node_list_rules(node, listings, limit);
    for (size_t index = 0; index < count; index++) {
        json_array_append_new(rules, rule_json(store, &listings[index]));
    }
    json_t *listing =
        json_pack("{ss so}", "prefetch", node_chosen(node, CHOICE_PREFETCH), "rules", rules);
    store_unlock(store);
    free(listings);
    return listing;
}
