#include "edged/http/origin.h"

#include "common/http_conditions.h"
#include "common/http_date.h"
#include "common/http_field.h"
#include "edged/http/hop.h"
#include "edged/http/request.h"
#include "edged/http/vary.h"
#include "edged/space/space.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool is_among(const char *name, const char *const *names) {
    while (*names != NULL && strcasecmp(name, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

static void add_validator(struct buffer *fields, const struct object *stale, const char *name,
                          const char *condition) {
    const char *value = headers_get(object_headers(stale), name);
    if (value != NULL) {
        headers_add(fields, condition, value);
    }
}

/* Some servers read only the first line of a field that lists hops. */
static void add_as_one_line(struct buffer *fields, struct headers from, const char *name,
                            const char *last) {
    struct buffer line = {0};
    for (const char *value; (value = headers_next_named(&from, name)) != NULL;) {
        buffer_add_text(&line, line.length > 0 ? ", " : "");
        buffer_add_text(&line, value);
    }
    if (last != NULL) {
        buffer_add_text(&line, line.length > 0 ? ", " : "");
        buffer_add_text(&line, last);
    }
    if (line.length > 0) {
        headers_add(fields, name, line.data);
    }
    buffer_free(&line);
}

void origin_write_request(const struct proxy *proxy, const struct order *order,
                          struct buffer *target, struct buffer *fields) {
    static const char *const hop_lists[] = {"Via", "X-Forwarded-For", NULL};
    static const char *const judged_here[] = {"Range", "If-Range", "If-None-Match",
                                              "If-Modified-Since", NULL};
    buffer_add_text(target, proxy->origin_prefix);
    buffer_add_text(target, order->key);
    struct header field;
    for (struct headers rest = order->headers; headers_next(&rest, &field);) {
        if (!is_among(field.name, hop_lists) &&
            (order->verbatim || !is_among(field.name, judged_here))) {
            headers_add(fields, field.name, field.value);
        }
    }
    add_as_one_line(fields, order->headers, "X-Forwarded-For", NULL);
    add_as_one_line(fields, order->headers, "Via", proxy->via);
    if (order->slice != 0) {
        uint64_t end = (uint64_t)order->slice * SLICE_SIZE;
        headers_add_format(fields, "Range", "bytes=%" PRIu64 "-%" PRIu64, end - SLICE_SIZE,
                           end - 1);
    }
    if (order->stale != NULL) {
        add_validator(fields, order->stale, "ETag", "If-None-Match");
        add_validator(fields, order->stale, "Last-Modified", "If-Modified-Since");
    }
    if (!order->has_body &&
        is_among(order->method, (const char *const[]){"POST", "PUT", "PATCH", NULL})) {
        headers_add(fields, "Content-Length", "0");
    }
}

size_t origin_head_size(struct headers headers) {
    size_t size = headers.length;
    for (struct header field; headers_next(&headers, &field);) {
        size += 2;
    }
    return size;
}

static void copy_end_to_end(struct buffer *kept, struct headers from, int64_t wall) {
    static const char *const recomputed[] = {"Age", "Content-Length", NULL};
    struct header field;
    for (struct headers rest = from; headers_next(&rest, &field);) {
        if (!hop_is_standard(field.name, strlen(field.name)) && !is_among(field.name, recomputed)) {
            headers_add(kept, field.name, field.value);
        }
    }
    if (headers_get(from, "Date") == NULL) {
        headers_add(kept, "Date", http_date_format(wall / SECOND).text);
    }
}

/* A 304's fields replace the stored ones, except those that describe the stored bytes. */
static void merge(struct buffer *fresh, struct headers stored) {
    static const char *const bound[] = {"Content-Encoding", "Content-Range", "ETag", NULL};
    struct buffer merged = {0};
    struct header field;
    while (headers_next(&stored, &field)) {
        if (is_among(field.name, bound) || headers_get(headers_view(fresh), field.name) == NULL) {
            headers_add(&merged, field.name, field.value);
        }
    }
    for (struct headers rest = headers_view(fresh); headers_next(&rest, &field);) {
        if (!is_among(field.name, bound)) {
            headers_add(&merged, field.name, field.value);
        }
    }
    buffer_free(fresh);
    *fresh = merged;
}

static uint64_t declared_length(const struct origin_response *response) {
    const char *text = headers_get(response->headers, "Content-Length");
    uint64_t length = 0;
    if (response->status == 204) {
        return 0;
    }
    if (text == NULL || headers_get(response->headers, "Transfer-Encoding") != NULL ||
        !http_number(span_of(text), &length)) {
        return LENGTH_UNKNOWN;
    }
    return length;
}

/* Turns the 206 that was asked for into a slice, or into a 200 if it is the entire body. Returns
 * whether it can be kept, which parts without a validator to join them by cannot. */
static bool adopt_slice(const struct order *order, struct object_fields *fields,
                        struct buffer *headers, uint64_t *length) {
    struct range range;
    if (order->slice == 0 ||
        !range_parse_content(headers_get(headers_view(headers), "Content-Range"), &range) ||
        range.first != (uint64_t)(order->slice - 1) * SLICE_SIZE || range.length > SLICE_SIZE ||
        (range.length < SLICE_SIZE && range.first + range.length < range.total) ||
        (*length != LENGTH_UNKNOWN && *length != range.length)) {
        return false;
    }
    *length = range.length;
    if (range.length == range.total) {
        headers_remove(headers, "Content-Range");
        fields->status = 200;
        return true;
    }
    fields->slice = order->slice;
    return conditions_strong_validator(headers_view(headers)) != NULL;
}

struct fill_head origin_read_response(const struct proxy *proxy, const struct order *order,
                                      const struct origin_response *response) {
    struct fill_head head = {.source = SOURCE_ORIGIN, .length = declared_length(response)};
    struct object_fields fields = {
        .key = order->key, .status = response->status, .ticket = response->ticket};
    struct freshness_input input = {.response = response->headers, .wall = clock_wall()};
    int64_t now = clock_now();
    fields.born = now - freshness_initial_age(&input, now - response->sent);

    struct buffer headers = {0};
    copy_end_to_end(&headers, response->headers, input.wall);
    hop_remove_named(&headers);
    bool keepable = order->may_store;
    head.confirmed = response->status == 304 && order->stale != NULL;
    if (head.confirmed) {
        merge(&headers, object_headers(order->stale));
        fields.status = order->stale->status;
        fields.slice = order->stale->slice;
        fields.body = body_retain(order->stale->body);
    } else if (response->status == 206) {
        keepable &= adopt_slice(order, &fields, &headers, &head.length);
    }

    fields.headers = headers_view(&headers);
    input = (struct freshness_input){fields.status, fields.headers, order->authorized, input.wall};
    head.storable = freshness_judge(&proxy->rules, &input, &fields.freshness) && keepable;
    fields.variant = vary_variant(fields.headers, order->headers);
    head.object = object_create(&fields);
    buffer_free(&headers);
    return head;
}

static bool is_host_of(const char *url, struct span host) {
    struct span own;
    request_split_url(url, &own);
    return own.length == host.length && strncasecmp(own.start, host.start, host.length) == 0;
}

/* The key that a Location names, or NULL if it lies elsewhere. */
static const char *key_of_location(const struct proxy *proxy, const struct order *order,
                                   const char *location) {
    struct span host;
    const char *path = request_split_url(location, &host);
    if (path == NULL || !request_key_is_valid(path) || strlen(path) > REQUEST_TARGET_LIMIT) {
        return NULL;
    }
    if (host.length > 0 && span_is(host, order->host)) {
        return path;
    }
    size_t prefix = strlen(proxy->origin_prefix);
    bool at_origin = host.length == 0 || is_host_of(proxy->origin, host);
    return at_origin && strncmp(path, proxy->origin_prefix, prefix) == 0 && path[prefix] == '/'
               ? path + prefix
               : NULL;
}

void origin_invalidate(const struct proxy *proxy, const struct order *order,
                       const struct origin_response *response) {
    static const char *const safe[] = {"GET", "HEAD", "OPTIONS", "TRACE", "PROPFIND", NULL};
    static const char *const locations[] = {"Location", "Content-Location"};
    if (response->status >= 400 || is_among(order->method, safe)) {
        return;
    }
    space_invalidate(proxy->edge->space, order->key);
    for (size_t i = 0; i < COUNT_OF(locations); i++) {
        const char *location = headers_get(response->headers, locations[i]);
        const char *key = location != NULL ? key_of_location(proxy, order, location) : NULL;
        if (key != NULL && strcmp(key, order->key) != 0) {
            space_invalidate(proxy->edge->space, key);
        }
    }
}
