#include "edged/space/download.h"

#include "common/http_field.h"
#include "common/memory.h"

struct download {
    struct edge *edge;
    struct object_fields fields;
    void (*done)(void *context, const struct download_result *result);
    void *context;

    unsigned status;
    bool no_room;
    size_t lines_length;
    struct buffer lines;
    size_t filled; /* bytes of the body */
};

static bool on_head(void *context, unsigned status, struct headers headers) {
    struct download *download = context;
    download->status = status;
    if (status != 200) {
        return status == 404 || status == 409 || status == 503;
    }
    struct copy_head head;
    const char *length_text = headers_get(headers, "Content-Length");
    uint64_t length = 0;
    if (!length_text || !http_number(span_of(length_text), &length) ||
        !copy_head_read(headers_get(headers, COPY_HEADER), &head) || length < head.lines_length) {
        return false;
    }
    struct object_fields *fields = &download->fields;
    fields->status = head.status;
    fields->variant = head.variant;
    fields->freshness = head.freshness;
    fields->born -= head.age;
    download->lines_length = head.lines_length;
    length -= head.lines_length;
    if (length <= store_max_object(download->edge->store)) {
        fields->body = body_create(store_budget(download->edge->store), length);
    }
    download->no_room = !fields->body;
    return !download->no_room;
}

static enum http_flow on_data(void *context, const char *bytes, size_t length) {
    struct download *download = context;
    struct body *body = download->fields.body;
    if (!body) {
        return HTTP_FLOW_ON; /* reading a refusal to its end keeps the connection */
    }
    size_t head = download->lines_length - download->lines.length;
    head = head < length ? head : length;
    buffer_add(&download->lines, bytes, head);
    if (length - head > body_length(body) - download->filled) {
        return HTTP_FLOW_ABORT;
    }
    memcpy(body_writable(body) + download->filled, bytes + head, length - head);
    download->filled += length - head;
    return HTTP_FLOW_ON;
}

static void on_progress(void *context) {
    (void)context;
}

static struct object *assemble(struct download *download) {
    struct object_fields *fields = &download->fields;
    struct buffer packed = {0};
    struct object *object = NULL;
    if (download->lines.length == download->lines_length &&
        download->filled == body_length(fields->body) &&
        copy_lines_read(download->lines.data, download->lines.length, &packed)) {
        body_seal(fields->body);
        fields->headers = headers_view(&packed);
        object = object_create(fields);
        fields->body = NULL;
    }
    buffer_free(&packed);
    return object;
}

static void on_done(void *context, struct http_response *response) {
    struct download *download = context;
    struct download_result result = {DOWNLOAD_FAILED, NULL, "its answer is not a copy"};
    if (download->no_room) {
        result.outcome = DOWNLOAD_REFUSED;
    } else if (response->outcome != HTTP_ANSWERED) {
        bool misread = download->status != 0 && !download->fields.body;
        result.cause = misread ? result.cause : response->error.message;
    } else if (download->status != 200) {
        result.outcome = download->status == 404 ? DOWNLOAD_ABSENT : DOWNLOAD_REFUSED;
    } else {
        result.object = assemble(download);
        result.outcome = result.object ? DOWNLOAD_DONE : DOWNLOAD_FAILED;
    }
    body_release(download->fields.body);
    download->done(download->context, &result);
    buffer_free(&download->lines);
    free(download);
}

void download_start(struct edge *edge, const char *url, const struct copy_request *request,
                    uint64_t ticket,
                    void (*done)(void *context, const struct download_result *result),
                    void *context) {
    static const struct http_stream_handler handler = {on_head, on_data, on_progress, on_done,
                                                       NULL};
    struct download *download = memory_new(1, sizeof(*download));
    /* The age counts from the asking, so that the time under way never lengthens a lifetime. */
    *download = (struct download){.edge = edge,
                                  .fields = {.key = request->key,
                                             .slice = request->slice,
                                             .born = clock_now(),
                                             .ticket = ticket},
                                  .done = done,
                                  .context = context};
    struct buffer headers = {0};
    copy_request_write(request, &headers);
    int64_t timeout = edge->config->space.peer_timeout;
    http_client_stream(edge->client,
                       &(struct http_request){.url = url,
                                              .headers = headers_view(&headers),
                                              .token = edge->token,
                                              .connect_timeout = timeout,
                                              .idle_timeout = timeout},
                       &handler, download);
    buffer_free(&headers);
}
