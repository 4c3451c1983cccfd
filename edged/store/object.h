/* A response as the cache keeps it. Immutable once shared, and reference-counted: any thread.
 *
 * Its key is the raw path and query. Its name is the key, followed, for a variant or a slice of a
 * large body, by a space and a hex suffix. */
#pragma once

#include "common/headers.h"
#include "edged/http/freshness.h"
#include "edged/store/body.h"

struct object {
    struct object *next; /* the index's own */
    uint64_t id;         /* in the core; set when it is stored */
    struct body *body;   /* NULL while only the head has arrived */
    uint64_t ticket;     /* consistency's, from before the fetch began */
    int64_t born;        /* the clock_now at which its age was 0 */
    uint64_t variant;    /* vary_variant of the request that it answers; 0 without Vary */
    struct freshness freshness;
    atomic_uint references;
    atomic_uint hits;
    uint32_t slice; /* 0 for a whole body, else 1 + the slice's number */
    uint32_t headers_length;
    uint16_t key_length;
    uint16_t status;
    char text[]; /* the key, then the headers */
};

struct object_fields {
    const char *key;
    uint64_t variant;
    uint32_t slice;
    unsigned status;
    struct headers headers; /* end to end, without Age or Content-Length */
    struct freshness freshness;
    int64_t born;
    uint64_t ticket;
    struct body *body; /* the object takes over this reference; may be NULL */
};

/* Has one reference. */
struct object *object_create(const struct object_fields *fields);
struct object *object_retain(struct object *object);
/* Accepts NULL. */
void object_release(struct object *object);

static inline const char *object_key(const struct object *object) {
    return object->text;
}

static inline struct headers object_headers(const struct object *object) {
    return (struct headers){object->text + object->key_length + 1, object->headers_length};
}

/* When its lifetime ends. */
int64_t object_expiry(const struct object *object);
/* Whether a request with these headers selects this variant. */
bool object_matches(const struct object *object, struct headers request);
/* Whether requests for it may shape rules: a prefetch, which has only the key and no client's
 * headers, would bring this very response. */
bool object_is_learnable(const struct object *object);
/* The memory that it takes with its body. */
size_t object_footprint(const struct object *object);

/* Appends a name. */
void object_format_name(struct buffer *name, const char *key, uint64_t variant, uint32_t slice);
