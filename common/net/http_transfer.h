/* One request on a libcurl handle: the part that the client's loop and the blocking call share. */
#pragma once

#include "common/net/http_client.h"

#include <curl/curl.h>

struct http_transfer {
    struct http_request request; /* its pointers lead into `copies` */
    struct buffer copies;
    struct curl_slist *lines;
    const struct http_stream_handler *handler; /* NULL: the body is kept in the response */
    void *context;
    void (*progressed)(struct http_transfer *transfer); /* before the handler gets anything */

    CURL *handle;
    struct http_response response;
    int64_t started;
    int64_t last_active;
    bool has_head;
    bool receiving_paused;
    bool sending_paused;
    char detail[CURL_ERROR_SIZE];
};

/* Copies the request into a zeroed transfer. Any thread. */
void http_transfer_init(struct http_transfer *transfer, const struct http_request *request);
/* Sets up a fresh or reset handle, which stays the caller's. */
void http_transfer_attach(struct http_transfer *transfer, CURL *handle, const char *ca_file);
/* Fills in the response's outcome. */
void http_transfer_conclude(struct http_transfer *transfer, CURLcode code);
/* Frees all but the response. */
void http_transfer_free(struct http_transfer *transfer);
