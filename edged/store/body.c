#include "edged/store/body.h"

#include "common/memory.h"

struct body {
    struct body_budget *budget;
    size_t length;
    atomic_uint references;
    bool sealed;
    struct digest digest;
    char bytes[];
};

static bool reserve(struct body_budget *budget, size_t length) {
    if (length > budget->limit) {
        return false;
    }
    if (atomic_fetch_add(&budget->used, length) + length > budget->limit) {
        atomic_fetch_sub(&budget->used, length);
        return false;
    }
    return true;
}

struct body *body_create(struct body_budget *budget, size_t length) {
    if (!reserve(budget, length)) {
        return NULL;
    }
    struct body *body = malloc(sizeof(*body) + length);
    if (body == NULL) {
        atomic_fetch_sub(&budget->used, length);
        return NULL;
    }
    body->budget = budget;
    body->length = length;
    body->sealed = false;
    atomic_init(&body->references, 1);
    return body;
}

bool body_resize(struct body **body, size_t length) {
    struct body_budget *budget = (*body)->budget;
    size_t old = (*body)->length;
    size_t growth = length > old ? length - old : 0;
    if (!reserve(budget, growth)) {
        return false;
    }
    struct body *moved = realloc(*body, sizeof(struct body) + length);
    if (moved == NULL) {
        atomic_fetch_sub(&budget->used, growth);
        return false;
    }
    atomic_fetch_sub(&budget->used, old + growth - length);
    moved->length = length;
    *body = moved;
    return true;
}

char *body_writable(struct body *body) {
    return body->bytes;
}

void body_seal(struct body *body) {
    body->digest = sha256_of(body->bytes, body->length);
    body->sealed = true;
}

struct body *body_retain(struct body *body) {
    atomic_fetch_add_explicit(&body->references, 1, memory_order_relaxed);
    return body;
}

void body_release(struct body *body) {
    if (body != NULL && atomic_fetch_sub(&body->references, 1) == 1) {
        atomic_fetch_sub(&body->budget->used, body->length);
        free(body);
    }
}

void body_warm(const struct body *body) {
    memory_warm(body, 512);
}

const char *body_bytes(const struct body *body) {
    return body->bytes;
}

size_t body_length(const struct body *body) {
    return body->length;
}

/* glibc maps a large block only if no free part of the heap fits it, and then puts it two words
 * into a page. */
bool body_is_mapped(const struct body *body) {
    return body->length >= BODY_MAPPED_FROM && (uintptr_t)body % 4096 == 2 * sizeof(size_t);
}

const struct digest *body_digest(const struct body *body) {
    return body->sealed ? &body->digest : NULL;
}

size_t body_footprint(const struct body *body) {
    return memory_footprint(sizeof(*body) + body->length);
}
