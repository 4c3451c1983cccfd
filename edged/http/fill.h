/* Where a response under way meets the clients that wait for it. The HTTP client's thread produces;
 * each client holds a tap on its own thread. Nobody blocks: a tap with nothing to take parks its
 * connection, and the producer wakes it. */
#pragma once

#include "common/list.h"
#include "common/net/http_client.h"
#include "edged/http/spool.h"
#include "edged/node.h"
#include "edged/store/object.h"

struct fill;

struct fill_head {
    struct object *object;
    uint64_t length; /* of the body, or LENGTH_UNKNOWN; for HEAD, what a GET would bring */
    enum source source;
    bool storable;  /* by its headers */
    bool shared;    /* good for the clients who joined, if their Vary headers match */
    bool confirmed; /* by a 304 */
    bool whole;     /* object->body is there */
};

struct fill_failure {
    unsigned status;
    bool unreachable; /* the origin gave no answer at all */
    char cause[200];
};

/* The client's side */

/* Both are called with the fill's lock held: `park` on the tap's own thread, `wake` on any. `park`
 * refuses when the server is stopping, and the tap then fails. */
struct waker {
    bool (*park)(void *context);
    void (*wake)(void *context);
    void *context;
};

struct tap {
    struct fill *fill; /* NULL unless attached */
    const struct waker *waker;
    struct list link;
    bool leader; /* its request is the one that was sent */
    bool parked;
};

enum tap_result {
    TAP_READY,
    TAP_PARKED,
    TAP_FAILED,
    TAP_ENDED,
    /* The body outgrew what can be kept, and the rest goes to another client. See tap_prefix. */
    TAP_ORPHANED,
};

void tap_attach(struct tap *tap, struct fill *fill, bool leader);
/* Aborts a transfer that is of no more use to anyone. Accepts a tap that is not attached. */
void tap_detach(struct tap *tap);
/* When ready, `head->object` is a new reference. */
enum tap_result tap_head(struct tap *tap, struct fill_head *head, struct fill_failure *failure);
/* Offsets must not go back. When ready, `*size` is above 0. */
enum tap_result tap_read(struct tap *tap, uint64_t offset, char *bytes, size_t *size);
/* A new reference to all that an orphaned tap could read. */
struct body *tap_prefix(struct tap *tap);
/* Hands over a piece of the request's body; none ends it. False: parked, with nothing taken. */
bool tap_upload(struct tap *tap, const char *bytes, size_t length);

/* The producer's side */

/* With the producer's reference, which fill_finish or fill_fail gives up. */
struct fill *fill_create(void);
/* Sends the request, and keeps its stream for pausing and aborting. */
void fill_send(struct fill *fill, struct http_client *client, const struct http_request *request,
               const struct http_stream_handler *handler, void *context);
/* Takes over `head->object` and `spool`. */
void fill_begin(struct fill *fill, const struct fill_head *head, const struct spool *spool);
enum http_flow fill_add(struct fill *fill, const char *bytes, size_t length);
bool fill_is_keeping(const struct fill *fill);
/* Shows the taps what has come so far. */
void fill_publish(struct fill *fill);
enum http_flow fill_take_upload(struct fill *fill, char *bytes, size_t *length);
/* After the last byte: a new reference to the body if all of it was kept, else NULL. */
struct body *fill_take_body(struct fill *fill);
/* `whole` says that the head's object now has its body. */
void fill_finish(struct fill *fill, bool whole);
void fill_fail(struct fill *fill, const struct fill_failure *failure);
