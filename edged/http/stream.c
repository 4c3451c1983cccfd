#include "edged/http/stream.h"

#include "common/http_conditions.h"

#include <string.h>

void stream_begin(struct stream *stream, struct lookup *lookup, const struct plan *plan) {
    const struct range *range = &plan->range;
    *stream = (struct stream){
        .lookup = lookup,
        .first = object_retain(lookup->found.object),
        .offset = range->first,
        .end = range->length == LENGTH_UNKNOWN ? LENGTH_UNKNOWN : range->first + range->length,
        .total = range->total,
    };
}

void stream_end(struct stream *stream) {
    object_release(stream->first);
    body_release(stream->prefix);
    *stream = (struct stream){0};
}

static void search(struct stream *stream, struct lookup_aim aim) {
    aim.continues = true;
    lookup_begin(stream->lookup, stream->lookup->asker, aim);
    stream->searching = true;
}

static bool same_text(const char *first, const char *second) {
    return first == NULL || second == NULL ? first == second : strcmp(first, second) == 0;
}

/* Whether the piece that was found is of the body that the client has been getting. */
static bool continues_the_body(const struct stream *stream) {
    const struct object *piece = stream->lookup->found.object;
    struct range extent = lookup_extent(stream->lookup);
    unsigned wanted = stream->first->slice != 0 ? 200 : stream->first->status;
    return (piece->slice != 0 || piece->status == wanted) &&
           piece->variant == stream->first->variant &&
           (stream->total == LENGTH_UNKNOWN || extent.total == stream->total) &&
           extent.first <= stream->offset && stream->offset - extent.first <= extent.length &&
           same_text(conditions_strong_validator(object_headers(piece)),
                     conditions_strong_validator(object_headers(stream->first)));
}

static void drop_outdated_slices(const struct stream *stream) {
    unsigned status = stream->lookup->found.object->status;
    if (status >= 500 || status == 429) {
        return; /* a passing fault says nothing of the body */
    }
    struct store *store = stream->lookup->asker->proxy->edge->store;
    store_lock(store);
    store_drop_key(store, object_key(stream->first));
    store_unlock(store);
}

static enum tap_result find_piece(struct stream *stream) {
    struct lookup *lookup = stream->lookup;
    while (stream->searching) {
        enum lookup_state state = lookup_advance(lookup, clock_now());
        if (state != LOOKUP_READY) {
            return state == LOOKUP_PARKED ? TAP_PARKED : TAP_FAILED;
        }
        if (continues_the_body(stream)) {
            stream->searching = false;
        } else if (!lookup->aim.validate) {
            /* The stored piece may be the older of the two. */
            search(stream, (struct lookup_aim){.slice = lookup->aim.slice, .validate = true});
        } else {
            drop_outdated_slices(stream);
            return TAP_FAILED;
        }
    }
    return TAP_READY;
}

/* `offset` is in the piece. */
static enum tap_result read_piece(struct lookup *lookup, uint64_t offset, char *bytes,
                                  size_t *size) {
    if (!lookup->found.whole) {
        return tap_read(&lookup->tap, offset, bytes, size);
    }
    const struct body *body = lookup->found.object->body;
    if (offset >= body_length(body)) {
        return TAP_ENDED;
    }
    *size = body_length(body) - offset < *size ? body_length(body) - offset : *size;
    memcpy(bytes, body_bytes(body) + offset, *size);
    return TAP_READY;
}

/* With the same start, the second response is in effect the one that the client gets. */
static enum tap_result compare_prefix(struct stream *stream, char *scratch, size_t room) {
    while (stream->prefix != NULL && stream->compared < stream->offset) {
        uint64_t left = stream->offset - stream->compared;
        size_t size = left < room ? left : room;
        enum tap_result result = read_piece(stream->lookup, stream->compared, scratch, &size);
        if (result != TAP_READY) {
            return result == TAP_PARKED ? TAP_PARKED : TAP_FAILED;
        }
        if (memcmp(scratch, body_bytes(stream->prefix) + stream->compared, size) != 0) {
            return TAP_FAILED;
        }
        stream->compared += size;
    }
    body_release(stream->prefix);
    stream->prefix = NULL;
    return TAP_READY;
}

static enum tap_result read_once(struct stream *stream, char *bytes, size_t *size) {
    enum tap_result result = find_piece(stream);
    if (result == TAP_READY) {
        result = compare_prefix(stream, bytes, *size);
    }
    if (result != TAP_READY) {
        return result;
    }
    return read_piece(stream->lookup, stream->offset - lookup_extent(stream->lookup).first, bytes,
                      size);
}

/* Prepares to go on after a piece that ended or was lost before the body's end. */
static bool go_on(struct stream *stream, enum tap_result result) {
    struct lookup *lookup = stream->lookup;
    if (result == TAP_ORPHANED) {
        stream->prefix = tap_prefix(&lookup->tap);
        stream->compared = 0;
        search(stream, (struct lookup_aim){.alone = true});
        return stream->prefix != NULL && stream->offset <= body_length(stream->prefix);
    }
    uint32_t slice = lookup->found.object->slice;
    if (slice == 0 || plan_slice_at(stream->offset) != slice + 1) {
        return false;
    }
    search(stream, (struct lookup_aim){.slice = slice + 1});
    return true;
}

enum tap_result stream_read(struct stream *stream, char *bytes, size_t *size) {
    if (stream->offset >= stream->end) {
        return TAP_ENDED;
    }
    size_t room = stream->end - stream->offset < *size ? stream->end - stream->offset : *size;
    for (;;) {
        *size = room;
        enum tap_result result = read_once(stream, bytes, size);
        if (result == TAP_READY) {
            stream->offset += *size;
        }
        bool cut_short = result == TAP_ENDED && stream->end != LENGTH_UNKNOWN;
        if (result != TAP_ORPHANED && !cut_short) {
            return result;
        }
        if (!go_on(stream, result)) {
            return TAP_FAILED;
        }
    }
}
