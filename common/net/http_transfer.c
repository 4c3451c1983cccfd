#include "common/net/http_transfer.h"

#include "common/clock.h"
#include "common/memory.h"

#include <string.h>

enum {
    HEADER_LIMIT = 64 << 10,
    RECEIVE_BUFFER = 64 << 10,
    DEFAULT_RESPONSE_LIMIT = 64 << 20,
};

static void add_line(struct http_transfer *transfer, const char *line) {
    transfer->lines = curl_slist_append(transfer->lines, line);
}

static void build_lines(struct http_transfer *transfer, const struct http_request *request) {
    struct buffer line = {0};
    struct header field;
    for (struct headers rest = request->headers; headers_next(&rest, &field);) {
        buffer_clear(&line);
        buffer_add_text(&line, field.name);
        /* To libcurl "Name:" removes a field, and "Name;" sends an empty one. */
        buffer_add_text(&line, field.value[0] != '\0' ? ": " : ";");
        buffer_add_text(&line, field.value);
        add_line(transfer, line.data);
    }
    if (request->token != NULL) {
        buffer_clear(&line);
        buffer_format(&line, "Authorization: Bearer %s", request->token);
        add_line(transfer, line.data);
    }
    buffer_free(&line);
    if (request->body != NULL && headers_get(request->headers, "Content-Type") == NULL) {
        add_line(transfer, "Content-Type: application/json");
    }
    if (request->body != NULL || request->body_length > 0) {
        add_line(transfer, "Expect:");
    }
    if (headers_get(request->headers, "Accept") == NULL) {
        add_line(transfer, "Accept:");
    }
}

static size_t copy_text(struct buffer *copies, const char *text) {
    size_t offset = copies->length;
    buffer_add(copies, text != NULL ? text : "", text != NULL ? strlen(text) + 1 : 1);
    return offset;
}

void http_transfer_init(struct http_transfer *transfer, const struct http_request *request) {
    struct buffer *copies = &transfer->copies;
    size_t url = copy_text(copies, request->url);
    size_t method = copy_text(copies, request->method);
    size_t target = copy_text(copies, request->target);
    size_t body = copies->length;
    if (request->body != NULL) {
        buffer_add(copies, request->body, request->body_length);
    }
    struct http_request *copy = &transfer->request;
    *copy = *request;
    copy->url = copies->data + url;
    copy->method = request->method != NULL ? copies->data + method : NULL;
    copy->target = request->target != NULL ? copies->data + target : NULL;
    copy->body = request->body != NULL ? copies->data + body : NULL;
    copy->headers = (struct headers){0};
    copy->token = NULL;
    build_lines(transfer, request);
    transfer->started = clock_now();
}

static bool end_head(struct http_transfer *transfer) {
    long status = 0;
    curl_easy_getinfo(transfer->handle, CURLINFO_RESPONSE_CODE, &status);
    if (status < 200) {
        buffer_clear(&transfer->response.headers);
        return true;
    }
    transfer->has_head = true;
    transfer->response.status = (unsigned)status;
    if (transfer->handler == NULL) {
        return true;
    }
    transfer->progressed(transfer);
    return transfer->handler->head(transfer->context, transfer->response.status,
                                   headers_view(&transfer->response.headers));
}

/* An obsolete line fold continues the last field's value. */
static bool continue_field(struct buffer *headers, const char *line, size_t length) {
    struct buffer joined = {0};
    struct buffer packed = {0};
    buffer_add_text(&joined, "x:");
    buffer_add(&joined, line, length);
    bool valid = headers->length > 0 && headers_add_line(&packed, joined.data, joined.length);
    if (valid) {
        const char *more = headers_get(headers_view(&packed), "x");
        headers->data[headers->length - 1] = ' ';
        buffer_add(headers, more, strlen(more) + 1);
    }
    buffer_free(&joined);
    buffer_free(&packed);
    return valid;
}

static bool take_header_line(struct http_transfer *transfer, const char *line, size_t length) {
    struct buffer *headers = &transfer->response.headers;
    bool is_status_line = length > 5 && memcmp(line, "HTTP/", 5) == 0;
    if (transfer->has_head || is_status_line) {
        return true; /* after the head come only trailers */
    }
    if (line[0] == '\r' || line[0] == '\n') {
        return end_head(transfer);
    }
    if (headers->length + length > HEADER_LIMIT) {
        return error_set(&transfer->response.error, "the response's headers pass 64 KiB");
    }
    bool folded = line[0] == ' ' || line[0] == '\t';
    return (folded ? continue_field : headers_add_line)(headers, line, length) ||
           error_set(&transfer->response.error, "the response has a malformed header line");
}

static size_t on_header(char *line, size_t size, size_t length, void *context) {
    (void)size;
    struct http_transfer *transfer = context;
    transfer->last_active = clock_now();
    return length > 0 && take_header_line(transfer, line, length) ? length : 0;
}

static size_t keep_data(struct http_transfer *transfer, const char *bytes, size_t length) {
    size_t limit = transfer->request.response_limit;
    limit = limit > 0 ? limit : DEFAULT_RESPONSE_LIMIT;
    if (transfer->response.body.length + length > limit) {
        error_set(&transfer->response.error, "the response's body passes %zu bytes", limit);
        return 0;
    }
    buffer_add(&transfer->response.body, bytes, length);
    return length;
}

static size_t on_data(char *bytes, size_t size, size_t length, void *context) {
    (void)size;
    struct http_transfer *transfer = context;
    transfer->last_active = clock_now();
    if (transfer->handler == NULL) {
        return keep_data(transfer, bytes, length);
    }
    transfer->progressed(transfer);
    enum http_flow flow = transfer->handler->data(transfer->context, bytes, length);
    transfer->receiving_paused = flow == HTTP_FLOW_PAUSE;
    if (flow == HTTP_FLOW_PAUSE) {
        return CURL_WRITEFUNC_PAUSE;
    }
    return flow == HTTP_FLOW_ON ? length : 0;
}

static size_t on_upload(char *bytes, size_t size, size_t count, void *context) {
    struct http_transfer *transfer = context;
    transfer->last_active = clock_now();
    size_t length = size * count;
    enum http_flow flow = transfer->handler->upload(transfer->context, bytes, &length);
    transfer->sending_paused = flow == HTTP_FLOW_PAUSE;
    if (flow == HTTP_FLOW_PAUSE) {
        return CURL_READFUNC_PAUSE;
    }
    return flow == HTTP_FLOW_ON ? length : CURL_READFUNC_ABORT;
}

static bool is_idempotent(const char *method) {
    static const char *const methods[] = {"GET", "HEAD", "OPTIONS", "TRACE", "PUT", "DELETE"};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        if (strcmp(method, methods[i]) == 0) {
            return true;
        }
    }
    return false;
}

static void set_method_and_body(struct http_transfer *transfer) {
    const struct http_request *request = &transfer->request;
    CURL *handle = transfer->handle;
    const char *method = request->method != NULL ? request->method : "GET";
    bool uploads = transfer->handler != NULL && transfer->handler->upload != NULL;
    if (request->body != NULL) {
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body_length);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, request->body);
    } else if (uploads) {
        curl_off_t length =
            request->body_length == SIZE_MAX ? -1 : (curl_off_t)request->body_length;
        curl_easy_setopt(handle, CURLOPT_UPLOAD, 1L);
        curl_easy_setopt(handle, CURLOPT_INFILESIZE_LARGE, length);
        curl_easy_setopt(handle, CURLOPT_READFUNCTION, on_upload);
        curl_easy_setopt(handle, CURLOPT_READDATA, transfer);
    }
    if (strcmp(method, "HEAD") == 0) {
        curl_easy_setopt(handle, CURLOPT_NOBODY, 1L);
    }
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, request->method);
    /* libcurl sends a request again when a reused connection turns out dead. A stream's upload
     * cannot be rewound, and someone else's POST must not happen twice. */
    if (transfer->handler != NULL && (uploads || !is_idempotent(method))) {
        curl_easy_setopt(handle, CURLOPT_FRESH_CONNECT, 1L);
        curl_easy_setopt(handle, CURLOPT_FORBID_REUSE, 1L);
    }
}

static long milliseconds(int64_t duration, int64_t fallback) {
    return (long)(((duration > 0 ? duration : fallback) + MILLISECOND - 1) / MILLISECOND);
}

void http_transfer_attach(struct http_transfer *transfer, CURL *handle, const char *ca_file) {
    const struct http_request *request = &transfer->request;
    transfer->handle = handle;
    transfer->last_active = clock_now();
    curl_easy_setopt(handle, CURLOPT_URL, request->url);
    curl_easy_setopt(handle, CURLOPT_REQUEST_TARGET, request->target);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, transfer->lines);
    curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
    /* A paused HTTP/2 stream would buffer without our bounds. */
    curl_easy_setopt(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    /* Otherwise ending a request waits for its name lookup, and stalls every other. */
    curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L);
    /* A container may come back on another address. */
    curl_easy_setopt(handle, CURLOPT_DNS_CACHE_TIMEOUT, 5L);
    /* An idle connection dies unnoticed when this host's address changes or a NAT forgets it, and a
     * request on it would wait out its whole timeout. */
    curl_easy_setopt(handle, CURLOPT_MAXAGE_CONN, 3L);
    curl_easy_setopt(handle, CURLOPT_HTTP_CONTENT_DECODING, 0L);
    curl_easy_setopt(handle, CURLOPT_BUFFERSIZE, (long)RECEIVE_BUFFER);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT_MS,
                     milliseconds(request->connect_timeout, 5 * SECOND));
    if (transfer->handler == NULL) {
        curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, milliseconds(request->timeout, 30 * SECOND));
    }
    if (ca_file != NULL) {
        curl_easy_setopt(handle, CURLOPT_CAINFO, ca_file);
    }
    curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, transfer->detail);
    curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, transfer);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, on_data);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, transfer);
    set_method_and_body(transfer);
}

static const char *cause_of(const struct http_transfer *transfer, CURLcode code) {
    long system_error = 0;
    if (code == CURLE_COULDNT_CONNECT) {
        curl_easy_getinfo(transfer->handle, CURLINFO_OS_ERRNO, &system_error);
    }
    if (system_error != 0) {
        return strerror((int)system_error);
    }
    if (code == CURLE_OK) {
        return "the response ends inside its headers";
    }
    return transfer->detail[0] != '\0' ? transfer->detail : curl_easy_strerror(code);
}

void http_transfer_conclude(struct http_transfer *transfer, CURLcode code) {
    struct http_response *response = &transfer->response;
    response->elapsed = clock_now() - transfer->started;
    if (code == CURLE_OK && transfer->has_head) {
        response->outcome = HTTP_ANSWERED;
        return;
    }
    response->outcome = code == CURLE_OPERATION_TIMEDOUT ? HTTP_TIMED_OUT : HTTP_FAILED;
    bool aborted = code == CURLE_WRITE_ERROR && response->error.message[0] == '\0';
    if (aborted || code == CURLE_ABORTED_BY_CALLBACK) {
        response->outcome = HTTP_CANCELLED;
    }
    if (response->error.message[0] == '\0') {
        error_set(&response->error, "%s", cause_of(transfer, code));
    }
    error_wrap(&response->error, "%s", transfer->request.url);
}

void http_transfer_free(struct http_transfer *transfer) {
    curl_slist_free_all(transfer->lines);
    buffer_free(&transfer->copies);
}
