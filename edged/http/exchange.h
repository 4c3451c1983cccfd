/* One client connection and the request that it is on. It stays on one serving thread. */
#pragma once

#include "edged/http/head.h"
#include "edged/http/stream.h"
#include "edged/http/watch.h"

#include <arpa/inet.h>
#include <microhttpd.h>

/* What one serving thread has to itself. */
struct lane {
    atomic_uintptr_t thread; /* 0 until one claims it */
    atomic_size_t requests;  /* begun and not completed */
    struct reply_cache *replies;
    struct head head;
    char apart[72]; /* keeps lanes on different cache lines */
};

/* What the server's threads share. */
struct service {
    struct proxy *proxy;
    struct access_log *access_log; /* or NULL */
    atomic_bool draining;
    /* libmicrohttpd aborts if it is stopped with a connection suspended. So `waiting` counts those
     * that are or may be about to be, and once `stopping` is set no more begin. */
    atomic_bool stopping;
    atomic_size_t waiting;
};

enum exchange_stage {
    STAGE_IDLE,
    STAGE_READING,   /* the request line has come */
    STAGE_UPLOADING, /* the request's body is going to the origin */
    STAGE_LOOKING,
    STAGE_ANSWERED,
};

struct exchange {
    struct service *service;
    struct lane *lane;
    struct MHD_Connection *connection;
    struct handshake *handshake;
    char address[INET6_ADDRSTRLEN];
    uint64_t address_id;
    bool over_limit;
    struct watched watched;

    enum exchange_stage stage;
    int64_t began;
    const char *version;
    struct request request;
    struct asker asker;
    struct lookup lookup;
    struct stream stream;
    unsigned status;
    uint64_t bytes;
};

/* Sets up the waker. The fields before `stage` and the asker's lane are the caller's to fill. */
void exchange_init(struct exchange *exchange);
void exchange_begin(struct exchange *exchange, const char *target);
/* libmicrohttpd's access handler. */
enum MHD_Result exchange_serve(struct exchange *exchange, const char *method, const char *version,
                               const char *upload, size_t *upload_size);
/* libmicrohttpd is done with the request, and has yet to close the socket if it is going to. */
void exchange_complete(struct exchange *exchange, bool whole);
/* The one way in which a request ends, answered or not. */
void exchange_end(struct exchange *exchange);
