/* What is to be fetched, and on whose behalf. */
#pragma once

#include "edged/store/object.h"

/* Ranges of a body that is not held whole are fetched and kept in slices of this size. */
enum {
    SLICE_SIZE = 1 << 20
};

enum purpose {
    PURPOSE_DEMAND,   /* a client waits */
    PURPOSE_REFRESH,  /* a client was served stale */
    PURPOSE_PREFETCH, /* no client has asked */
    PURPOSE_HAND_OFF, /* a crowded peer asked this node to take it over */
};

struct order {
    enum purpose purpose;
    const char *method;
    const char *key;
    const char *host; /* as the client named this node, or NULL */
    struct headers headers;
    uint64_t client;
    uint32_t slice;       /* as in an object */
    struct object *stale; /* to revalidate, or NULL */
    struct object *other; /* another variant, for its Vary, or NULL */

    bool verbatim; /* keep the client's Range and conditions */
    bool alone;    /* neither join another fetch nor let others join */
    bool ask_peers;
    bool may_store;
    bool authorized;
    bool has_body;
    size_t body_length; /* SIZE_MAX if chunked */
};
