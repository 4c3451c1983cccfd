/* HTTP and HTTPS requests on libcurl, over kept-alive connections. No proxy variable is obeyed, no
 * redirect followed and no content decoded; certificates are verified.
 *
 * A client is one thread with any number of requests under way. Every callback runs on that thread,
 * with no lock held, and must not block. The functions are for any thread, callbacks included. */
#pragma once

#include "common/error.h"
#include "common/headers.h"

#include <jansson.h>
#include <stdint.h>

/* A zeroed field means its default. A request is copied when it is sent. */
struct http_request {
    const char *method; /* GET, or POST with a body */
    const char *url;
    const char *target; /* sent byte for byte in place of the URL's path and query */
    struct headers headers;
    const char *token; /* for Authorization: Bearer */
    const void *body;  /* application/json, unless the headers have a Content-Type */
    size_t body_length;
    int64_t timeout;         /* for the whole request; 30 s. A stream has none */
    int64_t connect_timeout; /* 5 s */
    int64_t idle_timeout;    /* for the server to send or take the next byte; none */
    size_t response_limit;   /* of the body; 64 MiB */
};

enum http_outcome {
    HTTP_ANSWERED, /* whole, with any status */
    HTTP_TIMED_OUT,
    HTTP_FAILED, /* no connection, a cut body, or a limit passed */
    HTTP_CANCELLED,
};

struct http_response {
    enum http_outcome outcome;
    struct error error; /* unless answered: the cause, with the server's URL */
    unsigned status;
    struct buffer headers; /* packed: see headers_view */
    struct buffer body;
    int64_t elapsed;
};

void http_response_free(struct http_response *response);
/* A new reference to the JSON body of a 2xx answer. Otherwise NULL, with the failure or the
 * server's {"error": ...} as the cause. */
json_t *http_response_json(const struct http_response *response, struct error *error);

/* For a usage error: whether this is an http:// or https:// URL with a host and no query. */
bool http_url_check(const char *url, struct error *error);

/* Blocks, needs no client, and returns whether the request was answered. Free the response either
 * way. `ca_file` is NULL for the system's authorities. */
bool http_call(const struct http_request *request, const char *ca_file,
               struct http_response *response);

struct http_client;

struct http_client *http_client_start(const char *ca_file, struct error *error);
/* Fails every request under way, and every later one. Returns when their callbacks have run. */
void http_client_cancel_all(struct http_client *client);
/* Cancels and ends the thread. No other thread may still use the client. Accepts NULL. */
void http_client_stop(struct http_client *client);

/* `done` is called exactly once, and never from inside this call. The response is freed after it;
 * take over its buffers with buffer_take. */
void http_client_send(struct http_client *client, const struct http_request *request,
                      void (*done)(void *context, struct http_response *response), void *context);

/* A request whose bodies move piece by piece. */
struct http_stream;

enum http_flow {
    HTTP_FLOW_ON,
    HTTP_FLOW_PAUSE, /* nothing was taken or given; asked again after http_stream_resume */
    HTTP_FLOW_ABORT,
};

struct http_stream_handler {
    /* The final status and headers. False aborts. */
    bool (*head)(void *context, unsigned status, struct headers headers);
    enum http_flow (*data)(void *context, const char *bytes, size_t length);
    /* After a run of `head` and `data` calls that did not end the response. */
    void (*progress)(void *context);
    /* Exactly once, and last; the response has no body. */
    void (*done)(void *context, struct http_response *response);
    /* NULL without a request body. Fills up to `*length` bytes and sets it; 0 ends the body. */
    enum http_flow (*upload)(void *context, char *bytes, size_t *length);
};

/* Keeps `handler`. An upload's size is `request->body_length`, or chunked if that is SIZE_MAX.
 * The stream may be used until `done` returns: guard it with a lock that `done` takes. */
struct http_stream *http_client_stream(struct http_client *client,
                                       const struct http_request *request,
                                       const struct http_stream_handler *handler, void *context);
void http_stream_resume(struct http_stream *stream);
void http_stream_abort(struct http_stream *stream);
