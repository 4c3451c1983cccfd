#include "edged/http/fill.h"

#include <pthread.h>
#include <string.h>

enum {
    UPLOAD_LIMIT = 128 << 10
};

enum fill_state {
    FILL_WAITING,
    FILL_STREAMING,
    FILL_FINISHED,
    FILL_FAILED,
};

struct fill {
    pthread_mutex_t lock;
    size_t references;
    enum fill_state state;
    struct list taps;
    struct http_stream *stream; /* NULL before it is sent and once it has ended */
    struct fill_head head;
    struct fill_failure failure;

    struct spool spool;
    uint64_t published;       /* the taps see this many bytes */
    const struct tap *reader; /* the one tap that the spool's window serves */
    bool paused;

    struct buffer upload;
    size_t upload_sent;
    bool uploading; /* the request has a body, and its end has not come */
    bool upload_starved;
};

struct fill *fill_create(void) {
    struct fill *fill = memory_new(1, sizeof(*fill));
    pthread_mutex_init(&fill->lock, NULL);
    list_init(&fill->taps);
    fill->references = 1;
    return fill;
}

static void unlock_and_release(struct fill *fill) {
    bool last = --fill->references == 0;
    pthread_mutex_unlock(&fill->lock);
    if (last) {
        object_release(fill->head.object);
        spool_free(&fill->spool);
        buffer_free(&fill->upload);
        pthread_mutex_destroy(&fill->lock);
        free(fill);
    }
}

static enum tap_result park(struct tap *tap) {
    tap->parked = tap->waker->park(tap->waker->context);
    return tap->parked ? TAP_PARKED : TAP_FAILED;
}

static void wake_taps(struct fill *fill) {
    LIST_FOR_EACH (link, &fill->taps) {
        struct tap *tap = CONTAINER_OF(link, struct tap, link);
        if (tap->parked) {
            tap->parked = false;
            tap->waker->wake(tap->waker->context);
        }
    }
}

void tap_attach(struct tap *tap, struct fill *fill, bool leader) {
    tap->fill = fill;
    tap->leader = leader;
    pthread_mutex_lock(&fill->lock);
    fill->references++;
    list_append(&fill->taps, &tap->link);
    if (leader) {
        fill->reader = tap;
    }
    pthread_mutex_unlock(&fill->lock);
}

void tap_detach(struct tap *tap) {
    struct fill *fill = tap->fill;
    if (fill == NULL) {
        return;
    }
    tap->fill = NULL;
    pthread_mutex_lock(&fill->lock);
    list_remove(&tap->link);
    if (fill->reader == tap) {
        fill->reader = NULL;
        bool passing = fill->head.object != NULL && !fill->spool.keeping;
        if (fill->stream != NULL && (passing || fill->uploading)) {
            http_stream_abort(fill->stream);
        }
    }
    unlock_and_release(fill);
}

/* A passing body is aborted when its one reader leaves, which is no failure for those who wait. */
static bool was_for_another(const struct fill *fill, const struct tap *tap) {
    return !tap->leader && fill->head.object != NULL && !fill->spool.keeping;
}

enum tap_result tap_head(struct tap *tap, struct fill_head *head, struct fill_failure *failure) {
    struct fill *fill = tap->fill;
    enum tap_result result = TAP_READY;
    pthread_mutex_lock(&fill->lock);
    if (fill->state == FILL_WAITING) {
        result = park(tap);
        if (result == TAP_FAILED) {
            *failure = (struct fill_failure){.status = 503, .cause = "the node is stopping"};
        }
    } else if (fill->state == FILL_FAILED && !was_for_another(fill, tap)) {
        *failure = fill->failure;
        result = TAP_FAILED;
    } else {
        *head = fill->head;
        /* Its start is gone once the only reader of an outgrown body has passed it. */
        bool has_start = fill->spool.kept != NULL || fill->spool.kept_length == 0;
        head->shared &= fill->state != FILL_FAILED && has_start;
        object_retain(head->object);
    }
    pthread_mutex_unlock(&fill->lock);
    return result;
}

static enum tap_result read_locked(struct tap *tap, uint64_t offset, char *bytes, size_t *size) {
    struct fill *fill = tap->fill;
    struct spool *spool = &fill->spool;
    bool in_window = !spool->keeping && offset >= spool->kept_length;
    if (in_window && fill->reader != tap) {
        return TAP_ORPHANED;
    }
    if (in_window && fill->taps.next == fill->taps.previous) {
        spool_forget_kept(spool);
    }
    *size = spool_read(spool, offset, fill->published, bytes, *size);
    if (fill->paused && fill->stream != NULL && spool_has_room(spool)) {
        fill->paused = false;
        http_stream_resume(fill->stream);
    }
    if (*size > 0) {
        return TAP_READY;
    }
    if (fill->state == FILL_STREAMING) {
        return park(tap);
    }
    return fill->state == FILL_FINISHED ? TAP_ENDED : TAP_FAILED;
}

enum tap_result tap_read(struct tap *tap, uint64_t offset, char *bytes, size_t *size) {
    pthread_mutex_lock(&tap->fill->lock);
    enum tap_result result = read_locked(tap, offset, bytes, size);
    pthread_mutex_unlock(&tap->fill->lock);
    return result;
}

struct body *tap_prefix(struct tap *tap) {
    pthread_mutex_lock(&tap->fill->lock);
    struct body *kept = tap->fill->spool.kept;
    kept = kept != NULL ? body_retain(kept) : NULL;
    pthread_mutex_unlock(&tap->fill->lock);
    return kept;
}

bool tap_upload(struct tap *tap, const char *bytes, size_t length) {
    struct fill *fill = tap->fill;
    pthread_mutex_lock(&fill->lock);
    /* An origin that refuses early reads no more, and the client cannot be answered before it has
     * sent all, so the rest is thrown away. An answer that fills its window meanwhile would leave
     * both sides waiting for ever, and is cut. */
    bool wanted = fill->stream != NULL && !fill->paused &&
                  (fill->head.object == NULL || fill->head.object->status < 300);
    bool taken = !wanted || length == 0 || fill->upload.length < UPLOAD_LIMIT;
    if (!taken) {
        park(tap);
    } else if (wanted) {
        buffer_add(&fill->upload, bytes, length);
    } else if (length > 0 && fill->paused && fill->stream != NULL) {
        http_stream_abort(fill->stream);
    }
    fill->uploading &= length > 0;
    if (fill->upload_starved && fill->stream != NULL) {
        fill->upload_starved = false;
        http_stream_resume(fill->stream);
    }
    pthread_mutex_unlock(&fill->lock);
    return taken;
}

enum http_flow fill_take_upload(struct fill *fill, char *bytes, size_t *length) {
    pthread_mutex_lock(&fill->lock);
    size_t waiting = fill->upload.length - fill->upload_sent;
    *length = waiting < *length ? waiting : *length;
    memcpy(bytes, buffer_text(&fill->upload) + fill->upload_sent, *length);
    fill->upload_sent += *length;
    if (fill->upload_sent == fill->upload.length) {
        fill->upload_sent = 0;
        buffer_clear(&fill->upload);
        wake_taps(fill);
    }
    bool starved = waiting == 0 && fill->uploading;
    fill->upload_starved = starved;
    pthread_mutex_unlock(&fill->lock);
    return starved ? HTTP_FLOW_PAUSE : HTTP_FLOW_ON;
}

void fill_send(struct fill *fill, struct http_client *client, const struct http_request *request,
               const struct http_stream_handler *handler, void *context) {
    pthread_mutex_lock(&fill->lock);
    fill->uploading = handler->upload != NULL;
    fill->stream = http_client_stream(client, request, handler, context);
    pthread_mutex_unlock(&fill->lock);
}

void fill_begin(struct fill *fill, const struct fill_head *head, const struct spool *spool) {
    pthread_mutex_lock(&fill->lock);
    fill->head = *head;
    fill->spool = *spool;
    pthread_mutex_unlock(&fill->lock);
}

enum http_flow fill_add(struct fill *fill, const char *bytes, size_t length) {
    pthread_mutex_lock(&fill->lock);
    bool was_keeping = fill->spool.keeping;
    fill->paused = !spool_add(&fill->spool, bytes, length);
    if (was_keeping && !fill->spool.keeping && !list_is_empty(&fill->taps)) {
        fill->reader = CONTAINER_OF(list_first(&fill->taps), struct tap, link);
    }
    enum http_flow flow = fill->paused ? HTTP_FLOW_PAUSE : HTTP_FLOW_ON;
    if (!fill->spool.keeping && fill->reader == NULL) {
        flow = HTTP_FLOW_ABORT;
    }
    pthread_mutex_unlock(&fill->lock);
    return flow;
}

bool fill_is_keeping(const struct fill *fill) {
    return fill->spool.keeping;
}

static void publish_locked(struct fill *fill, enum fill_state state) {
    fill->state = state;
    fill->published = fill->spool.received;
    wake_taps(fill);
}

void fill_publish(struct fill *fill) {
    pthread_mutex_lock(&fill->lock);
    if (fill->head.object != NULL) {
        publish_locked(fill, FILL_STREAMING);
    }
    pthread_mutex_unlock(&fill->lock);
}

struct body *fill_take_body(struct fill *fill) {
    pthread_mutex_lock(&fill->lock);
    struct body *body = spool_finish(&fill->spool);
    pthread_mutex_unlock(&fill->lock);
    return body != NULL ? body_retain(body) : NULL;
}

void fill_finish(struct fill *fill, bool whole) {
    pthread_mutex_lock(&fill->lock);
    fill->stream = NULL;
    fill->head.whole = whole;
    if (whole) {
        fill->head.length = body_length(fill->head.object->body);
    } else if (fill->head.length == LENGTH_UNKNOWN && fill->spool.received > 0) {
        fill->head.length = fill->spool.received;
    }
    publish_locked(fill, FILL_FINISHED);
    unlock_and_release(fill);
}

void fill_fail(struct fill *fill, const struct fill_failure *failure) {
    pthread_mutex_lock(&fill->lock);
    fill->stream = NULL;
    fill->failure = *failure;
    publish_locked(fill, FILL_FAILED);
    unlock_and_release(fill);
}
