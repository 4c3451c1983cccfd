#include "common/memory.h"
#include "datasets/trace_state.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Small enough that the sizes of a long trace add up in 64 bits. */
static const uint64_t most_object_bytes = UINT64_C(1) << 40;

struct trace *trace_create(const char *name) {
    struct trace *trace = memory_new(1, sizeof(*trace));
    trace->name = memory_copy_text(name);
    trace->origin =
        (struct trace_origin){.name = trace->name, .checksum = trace->checksum, .exponent = NAN};
    return trace;
}

void trace_free(struct trace *trace) {
    if (trace == NULL) {
        return;
    }
    names_free(&trace->keys);
    free(trace->rows);
    free(trace->sizes);
    free(trace->name);
    free(trace->shape);
    free(trace);
}

static bool check_key(struct span key, struct error *error) {
    if (key.length == 0) {
        return error_set(error, "the key is empty");
    }
    if (key.length > TRACE_MOST_KEY_BYTES) {
        return error_set(error, "the key is longer than %d bytes", TRACE_MOST_KEY_BYTES);
    }
    for (size_t i = 0; i < key.length; i++) {
        unsigned char byte = (unsigned char)key.start[i];
        if (byte < ' ' || byte == 0x7f) {
            return error_set(error, "the key holds the control character 0x%02x", byte);
        }
    }
    return true;
}

static void note_size(struct trace *trace, uint32_t key, uint64_t size) {
    size_t known = trace->size_count;
    trace->sizes =
        memory_reserve(trace->sizes, &trace->size_count, (size_t)key + 1, sizeof(*trace->sizes));
    memset(trace->sizes + known, 0, (trace->size_count - known) * sizeof(*trace->sizes));
    if (size > trace->sizes[key]) {
        trace->sizes[key] = size;
    }
}

bool trace_add(struct trace *trace, const struct trace_request *request, struct error *error) {
    if (!check_key(request->key, error)) {
        return false;
    }
    if (request->size > most_object_bytes) {
        return error_set(error, "the size %" PRIu64 " is over 1 TiB", request->size);
    }
    if (trace->length == TRACE_MOST_REQUESTS) {
        return error_set(error, "more than %d requests", TRACE_MOST_REQUESTS);
    }
    uint32_t key = names_number(&trace->keys, request->key);
    if (request->size > 0) {
        note_size(trace, key, request->size);
    }
    if (request->has_client && request->client >= trace->client_count) {
        trace->client_count = request->client + 1;
    }
    trace->rows =
        memory_reserve(trace->rows, &trace->capacity, trace->length + 1, sizeof(*trace->rows));
    trace->rows[trace->length++] = (struct trace_row){request->time, key, request->client};
    return true;
}

struct numbering {
    uint32_t *successors; /* by old number: the new one plus 1, or 0 */
    uint32_t *old;        /* by new number */
    uint32_t count;
};

static struct numbering numbering_create(size_t count) {
    return (struct numbering){memory_new(count, sizeof(uint32_t)),
                              memory_new(count, sizeof(uint32_t)), 0};
}

static uint32_t renumbered(struct numbering *numbering, uint32_t old) {
    if (numbering->successors[old] == 0) {
        numbering->old[numbering->count] = old;
        numbering->successors[old] = ++numbering->count;
    }
    return numbering->successors[old] - 1;
}

static void numbering_free(struct numbering *numbering) {
    free(numbering->successors);
    free(numbering->old);
}

static void keep_sizes(struct trace *trace, const struct numbering *keys) {
    uint64_t *sizes = memory_new(keys->count, sizeof(*sizes));
    for (uint32_t key = 0; key < keys->count; key++) {
        sizes[key] = trace_size(trace, keys->old[key]);
    }
    free(trace->sizes);
    trace->sizes = sizes;
    trace->size_count = keys->count;
}

void trace_renumber(struct trace *trace) {
    struct numbering keys = numbering_create(trace->keys.count);
    struct numbering clients = numbering_create(trace->client_count);
    for (size_t i = 0; i < trace->length; i++) {
        trace->rows[i].key = renumbered(&keys, trace->rows[i].key);
        if (trace->client_count > 0) {
            trace->rows[i].client = renumbered(&clients, trace->rows[i].client);
        }
    }
    trace->client_count = clients.count;
    names_keep(&trace->keys, keys.old, keys.count);
    if (trace_has_sizes(trace)) {
        keep_sizes(trace, &keys);
    }
    numbering_free(&keys);
    numbering_free(&clients);
}

size_t trace_length(const struct trace *trace) {
    return trace->length;
}

const struct trace_row *trace_rows(const struct trace *trace) {
    return trace->rows;
}

const struct trace_origin *trace_origin(const struct trace *trace) {
    return &trace->origin;
}

uint32_t trace_key_count(const struct trace *trace) {
    return trace->keys.count;
}

const char *trace_key(const struct trace *trace, uint32_t key) {
    return names_text(&trace->keys, key);
}

uint64_t trace_size(const struct trace *trace, uint32_t key) {
    return key < trace->size_count ? trace->sizes[key] : 0;
}

uint32_t trace_client_count(const struct trace *trace) {
    return trace->client_count;
}

bool trace_has_sizes(const struct trace *trace) {
    return trace->size_count > 0;
}
