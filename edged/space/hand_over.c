/* The answering end of a peer transfer. It gives only what this edge holds valid and never
 * forwards, so transfers cannot loop. */
#include "edged/space/copy.h"
#include "edged/space/space_state.h"

enum {
    /* Up to here the answer is joined into one piece, which leaves in one packet with its head. */
    JOINED_LIMIT = 16 << 10
};

struct parcel {
    struct buffer lines;
    struct body *body;
};

static void read_parcel(void *owner, uint64_t offset, char *bytes, size_t length) {
    const struct parcel *parcel = owner;
    size_t head = offset < parcel->lines.length ? parcel->lines.length - offset : 0;
    head = head < length ? head : length;
    if (head > 0) {
        memcpy(bytes, parcel->lines.data + offset, head);
    }
    if (length > head) {
        memcpy(bytes + head, body_bytes(parcel->body) + (offset + head - parcel->lines.length),
               length - head);
    }
}

static void release_parcel(void *owner) {
    struct parcel *parcel = owner;
    buffer_free(&parcel->lines);
    body_release(parcel->body);
    free(parcel);
}

static void send_object(struct http_exchange *exchange, const struct object *object, int64_t now) {
    struct parcel *parcel = memory_new(1, sizeof(*parcel));
    parcel->body = body_retain(object->body);
    char *description = copy_describe(object, now, &parcel->lines);
    http_answer_header(exchange, COPY_HEADER, description);
    free(description);
    size_t length = parcel->lines.length + body_length(object->body);
    if (length <= JOINED_LIMIT) {
        buffer_add(&parcel->lines, body_bytes(object->body), body_length(object->body));
        http_answer_bytes(exchange, 200, NULL, parcel->lines.data, length, release_parcel, parcel);
    } else {
        http_answer_source(exchange, 200,
                           &(struct http_source){length, read_parcel, release_parcel, parcel});
    }
}

static struct object *find_shareable(const struct node *node, const struct copy_request *request,
                                     const uint64_t ids[2]) {
    for (size_t index = 0; index < 2; index++) {
        struct object *object = node_find(node, ids[index]);
        if (object && !object->freshness.personal && object->slice == request->slice &&
            (request->variant == 0 || object->variant == request->variant) &&
            strcmp(object_key(object), request->key) == 0) {
            return object;
        }
    }
    return NULL;
}

void space_hand_over(struct space *space, struct http_exchange *exchange) {
    struct copy_request request;
    if (!copy_request_read(http_exchange_header(exchange, COPY_KEY_HEADER),
                           http_exchange_header(exchange, COPY_PART_HEADER),
                           http_exchange_header(exchange, COPY_PURGES_HEADER), &request)) {
        http_answer_error(exchange, 400,
                          "a transfer needs " COPY_KEY_HEADER ", and well-formed " COPY_PART_HEADER
                          " and " COPY_PURGES_HEADER " if any");
        return;
    }
    struct store *store = space->edge->store;
    uint64_t ids[2];
    space_find_ids(space, &request, ids);
    struct node *node = store_lock(store);
    int64_t now = clock_now();
    bool up_to_date = consistency_satisfies(store_consistency(store), &request.marks, now);
    struct object *object = up_to_date ? find_shareable(node, &request, ids) : NULL;
    object = object && store_is_valid(store, object, now) ? object_retain(object) : NULL;
    if (object) {
        node_serve_peer(node, object->id);
    }
    store_unlock(store);
    if (!up_to_date) {
        http_answer_error(exchange, 409, "this edge may have missed a purge");
    } else if (!object) {
        http_answer_error(exchange, 404, "this edge has no valid copy");
    } else {
        metrics_add(space->edge->metrics, COUNTER_PEERS_SERVED, 1);
        send_object(exchange, object, now);
        object_release(object);
    }
}
