#include "edged/store/object.h"

#include "common/clock.h"
#include "common/memory.h"
#include "edged/http/vary.h"

#include <inttypes.h>
#include <string.h>

static size_t size_of(size_t key_length, size_t headers_length) {
    return sizeof(struct object) + key_length + 1 + headers_length;
}

struct object *object_create(const struct object_fields *fields) {
    size_t key_length = strlen(fields->key);
    struct object *object = memory_resize(NULL, 1, size_of(key_length, fields->headers.length));
    *object = (struct object){
        .body = fields->body,
        .ticket = fields->ticket,
        .born = fields->born,
        .variant = fields->variant,
        .freshness = fields->freshness,
        .references = 1,
        .slice = fields->slice,
        .headers_length = (uint32_t)fields->headers.length,
        .key_length = (uint16_t)key_length,
        .status = (uint16_t)fields->status,
    };
    memcpy(object->text, fields->key, key_length + 1);
    if (fields->headers.length > 0) {
        memcpy(object->text + key_length + 1, fields->headers.bytes, fields->headers.length);
    }
    return object;
}

struct object *object_retain(struct object *object) {
    atomic_fetch_add_explicit(&object->references, 1, memory_order_relaxed);
    return object;
}

void object_release(struct object *object) {
    if (object != NULL && atomic_fetch_sub(&object->references, 1) == 1) {
        body_release(object->body);
        free(object);
    }
}

int64_t object_expiry(const struct object *object) {
    return object->born + object->freshness.lifetime * SECOND;
}

bool object_matches(const struct object *object, struct headers request) {
    return object->variant == 0 || object->variant == vary_variant(object_headers(object), request);
}

bool object_is_learnable(const struct object *object) {
    return object->variant == 0 && object->slice == 0 && object->status == 200 &&
           object->freshness.lifetime > 0;
}

size_t object_footprint(const struct object *object) {
    return memory_footprint(size_of(object->key_length, object->headers_length)) +
           body_footprint(object->body);
}

void object_format_name(struct buffer *name, const char *key, uint64_t variant, uint32_t slice) {
    buffer_add_text(name, key);
    if (variant != 0 || slice != 0) {
        buffer_format(name, " %016" PRIx64 "%08" PRIx32, variant, slice);
    }
}
