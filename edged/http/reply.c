#include "edged/http/reply.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum {
    STREAM_BLOCK = 64 << 10
};

bool reply_has_body(const struct lookup *lookup, const struct plan *plan) {
    return !lookup->asker->request->is.is_head && plan->status != 304 && plan->range.length > 0;
}

bool reply_is_at_hand(const struct lookup *lookup, const struct plan *plan) {
    if (!reply_has_body(lookup, plan)) {
        return true;
    }
    struct range extent = lookup_extent(lookup);
    return lookup->found.whole &&
           plan->range.first + plan->range.length <= extent.first + extent.length;
}

uint32_t reply_age(const struct object *object, int64_t now) {
    int64_t age = now > object->born ? (now - object->born) / SECOND : 0;
    return age < SECONDS_FOR_EVER ? (uint32_t)age : SECONDS_FOR_EVER;
}

static void release_object(void *object) {
    object_release(object);
}

/* `read` is never called: the size only gives Content-Length. With an unknown size libmicrohttpd
 * would send a last chunk even here, which the client takes for the start of the next response. So
 * such a 304 says 0, which caches ignore, and such a HEAD ends its connection. */
static struct MHD_Response *create_bodiless(const struct plan *plan,
                                            MHD_ContentReaderCallback read) {
    bool unknown = plan->range.length == LENGTH_UNKNOWN;
    uint64_t length = unknown && plan->status == 304 ? 0 : plan->range.length;
    struct MHD_Response *response = MHD_create_response_from_callback(length, 1, read, NULL, NULL);
    if (response != NULL && length == LENGTH_UNKNOWN) {
        MHD_set_response_options(response, MHD_RF_HTTP_1_0_COMPATIBLE_STRICT, MHD_RO_END);
    }
    return response;
}

static struct MHD_Response *create(const struct lookup *lookup, const struct plan *plan,
                                   MHD_ContentReaderCallback read, void *context) {
    uint64_t length = plan->range.length;
    if (!reply_has_body(lookup, plan)) {
        return create_bodiless(plan, read);
    }
    if (!reply_is_at_hand(lookup, plan)) {
        size_t block = length < STREAM_BLOCK ? length : STREAM_BLOCK;
        return MHD_create_response_from_callback(length, block, read, context, NULL);
    }
    struct object *object = lookup->found.object;
    const char *bytes = body_bytes(object->body) + plan->range.first - lookup_extent(lookup).first;
    struct MHD_Response *response = MHD_create_response_from_buffer_with_free_callback_cls(
        length, (void *)bytes, release_object, object);
    if (response != NULL) {
        object_retain(object);
    }
    return response;
}

static bool is_left_out(const char *name, const struct object *object, const struct plan *plan) {
    if (plan->status == object->status && !plan->is_partial) {
        return false;
    }
    bool describes_body = strncasecmp(name, "Content-", 8) == 0 &&
                          strcasecmp(name, "Content-Location") != 0 &&
                          strncasecmp(name, "Content-Security", 16) != 0;
    if (plan->status == 206) {
        return strcasecmp(name, "Content-Range") == 0 || strcasecmp(name, "Content-MD5") == 0 ||
               strcasecmp(name, "Content-Digest") == 0;
    }
    /* With the body's lifetime on it, a 416 could be kept downstream in the body's place. */
    bool gives_lifetime =
        strcasestr(name, "Cache-Control") != NULL || strcasecmp(name, "Expires") == 0;
    return describes_body || (plan->status == 416 && gives_lifetime);
}

static void add_cache_status(struct head *head, const struct lookup *lookup, int64_t now) {
    const struct proxy *proxy = lookup->asker->proxy;
    if (lookup->forwarded == NULL && !lookup->served_stale) {
        head_add(head, "Cache-Status", proxy->hit_status);
        return;
    }
    struct buffer status = {0};
    if (lookup->forwarded == NULL) {
        buffer_add_text(&status, proxy->hit_status);
    } else {
        buffer_format(&status, "%s; fwd=%s%s; detail=%s", proxy->name, lookup->forwarded,
                      lookup->found.confirmed ? "; fwd-status=304" : "",
                      lookup->found.source == SOURCE_PEER ? "peer" : "origin");
    }
    if (lookup->served_stale) {
        int64_t overdue = now - object_expiry(lookup->found.object);
        buffer_format(&status, "; ttl=%" PRId64, -(overdue / SECOND) - 1);
    }
    head_add(head, "Cache-Status", status.data);
    buffer_free(&status);
}

/* Without printf, which is slow beside the rest of a hit. */
static void add_age(struct head *head, uint32_t age) {
    char text[sizeof("4294967295")] = "";
    char *first = text + sizeof(text) - 1;
    do {
        *--first = (char)('0' + age % 10);
        age /= 10;
    } while (age > 0);
    head_add(head, "Age", first);
}

static void write_head(struct head *head, const struct lookup *lookup, const struct plan *plan,
                       int64_t now) {
    const struct object *object = lookup->found.object;
    head_clear(head);
    struct header field;
    for (struct headers rest = object_headers(object); headers_next(&rest, &field);) {
        if (!is_left_out(field.name, object, plan)) {
            head_add(head, field.name, field.value);
        }
    }
    if (plan->is_partial) {
        head_add(head, "Content-Range", range_format_content(&plan->range).text);
    }
    uint32_t age = reply_age(object, now);
    if (age > 0 || lookup->found.source != SOURCE_ORIGIN) {
        add_age(head, age);
    }
    head_add(head, "Via", lookup->asker->proxy->via);
    add_cache_status(head, lookup, now);
}

struct MHD_Response *reply_build(const struct lookup *lookup, const struct plan *plan, int64_t now,
                                 struct head *head, MHD_ContentReaderCallback read, void *context) {
    write_head(head, lookup, plan, now);
    struct MHD_Response *response = create(lookup, plan, read, context);
    if (response != NULL && !head_attach(head, response)) {
        MHD_destroy_response(response);
        return NULL;
    }
    return response;
}

struct MHD_Response *reply_refusal(const struct proxy *proxy, unsigned status, const char *cause,
                                   const char *forwarded) {
    struct buffer text = {0};
    buffer_format(&text, "%u %s: %s\n", status, MHD_get_reason_phrase_for(status), cause);
    struct MHD_Response *response =
        MHD_create_response_from_buffer(text.length, text.data, MHD_RESPMEM_MUST_COPY);
    if (response != NULL) {
        buffer_clear(&text);
        buffer_format(&text, "%s%s%s; detail=error", proxy->name, forwarded != NULL ? "; fwd=" : "",
                      forwarded != NULL ? forwarded : "");
        MHD_add_response_header(response, "Content-Type", "text/plain; charset=utf-8");
        MHD_add_response_header(response, "Cache-Control", "no-store");
        MHD_add_response_header(response, "Cache-Status", text.data);
    }
    if (response != NULL && status == 503) {
        MHD_add_response_header(response, "Retry-After", "1");
    }
    buffer_free(&text);
    return response;
}
