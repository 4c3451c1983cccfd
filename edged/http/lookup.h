/* Finds the response to a request: in the store, or by waiting for a fetch. It is advanced on the
 * connection's thread until it is no longer parked. */
#pragma once

#include "edged/http/fill.h"
#include "edged/http/proxy.h"
#include "edged/http/request.h"

/* Who asks. It outlives the lookup. */
struct asker {
    struct proxy *proxy;
    const struct request *request;
    struct waker waker;
    size_t lane;
    uint64_t client;
};

/* A zeroed one asks for the whole body in the usual way. */
struct lookup_aim {
    uint32_t slice; /* as in an object; the whole body also does */
    bool verbatim;  /* as in an order */
    bool alone;
    bool validate;  /* take nothing from the store or a peer unconfirmed */
    bool continues; /* an answer that has begun, so the request must not go out verbatim */
};

enum lookup_state {
    LOOKUP_READY,
    LOOKUP_PARKED, /* until the waker is called, or just until the thread's next turn */
    LOOKUP_FAILED,
};

struct lookup {
    const struct asker *asker;
    struct lookup_aim aim;
    unsigned attempts;
    bool waited;
    struct object *stale;
    struct object *other;
    struct tap tap; /* once ready, attached unless the body is whole */

    struct fill_head found;
    struct fill_failure failure;
    const char *forwarded; /* Cache-Status's word for why the store did not do; NULL for a hit */
    bool served_stale;
};

/* Begins anew, letting go of all that an earlier lookup held. At first the struct is zeroed. */
void lookup_begin(struct lookup *lookup, const struct asker *asker, struct lookup_aim aim);
/* For a request with a body, before the first advance: sends it off, so that the tap can take the
 * body. False on failure. */
bool lookup_forward(struct lookup *lookup);
enum lookup_state lookup_advance(struct lookup *lookup, int64_t now);
/* Leaves it zeroed. */
void lookup_end(struct lookup *lookup);

/* The part of the entire body that a ready lookup has found. */
struct range lookup_extent(const struct lookup *lookup);
