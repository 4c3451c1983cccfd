#include "edgectl/live/probe.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/object_body.h"

#include <inttypes.h>
#include <string.h>
#include <xxhash.h>

enum {
    QUOTED_BYTES = 200
};

struct probe {
    struct probe_request request;
    struct probe_answer answer;
    struct buffer target;
    int64_t started;
    unsigned refusal;    /* the status, if it is a failure's */
    struct buffer quote; /* the start of a refusal's body, which names its cause */
    struct object_body expected;
    XXH64_state_t *hash;
    void (*done)(void *context, const struct probe_answer *answer);
    void *context;
};

static bool parameter_is(const char *parameter, const char *text) {
    size_t length = strlen(text);
    return strncmp(parameter, text, length) == 0 && strchr(";, ", parameter[length]) != NULL;
}

/* The next ';' or ',' outside a quoted string, as a node's id may hold either. */
static const char *next_separator(const char *at) {
    for (bool quoted = false; *at != '\0'; at++) {
        if (quoted && *at == '\\' && at[1] != '\0') {
            at++;
        } else if (*at == '"') {
            quoted = !quoted;
        } else if (!quoted && (*at == ';' || *at == ',')) {
            return at;
        }
    }
    return NULL;
}

bool probe_read_status(const char *field, struct probe_answer *answer) {
    bool known = false;
    answer->source = SOURCE_ORIGIN;
    answer->collapsed = false;
    for (const char *at = next_separator(field); at != NULL; at = next_separator(at + 1)) {
        const char *parameter = at + 1 + strspn(at + 1, " ");
        if (*at == ',') {
            known = false;
            answer->source = SOURCE_ORIGIN;
            answer->collapsed = false;
        } else if (parameter_is(parameter, "hit")) {
            known = true;
            answer->source = SOURCE_LOCAL;
        } else if (strncmp(parameter, "fwd=", 4) == 0) {
            known = true;
        } else if (parameter_is(parameter, "detail=peer")) {
            answer->source = SOURCE_PEER;
        } else if (parameter_is(parameter, "collapsed")) {
            answer->collapsed = true;
        }
    }
    return known;
}

static bool fail(struct probe *probe, const char *cause) {
    probe->answer.failed = true;
    return error_set(&probe->answer.error, "%s", cause);
}

static bool expect_object(struct probe *probe, const char *etag) {
    uint64_t version = 0;
    uint64_t size = 0;
    if (!object_body_parse_etag(etag, &version, &size)) {
        return fail(probe, "the ETag is not contentd's; for another origin use --paths");
    }
    const struct probe_request *request = &probe->request;
    probe->expected = object_body_of(request->key, strlen(request->key), version,
                                     request->size != 0 ? request->size : size);
    return true;
}

static bool read_head(void *context, unsigned status, struct headers headers) {
    struct probe *probe = context;
    /* An access log's requests include some that its server refused. */
    if (probe->request.key_is_path ? status >= 500 : status != 200) {
        probe->refusal = status;
        return true;
    }
    const char *last = "";
    struct headers rest = headers;
    for (const char *value; (value = headers_next_named(&rest, "Cache-Status")) != NULL;) {
        last = value;
    }
    if (!probe_read_status(last, &probe->answer)) {
        return fail(probe, "the answer has no Cache-Status; is this an edge's client address?");
    }
    const char *etag = headers_get(headers, "ETag");
    if (!probe->request.key_is_path) {
        return expect_object(probe, etag);
    }
    if (status == 200 && etag != NULL && etag[0] == '"') {
        probe->answer.etag_hash = XXH64(etag, strlen(etag), 0);
        probe->hash = XXH64_createState();
        XXH64_reset(probe->hash, 0);
    }
    return true;
}

static enum http_flow read_data(void *context, const char *bytes, size_t length) {
    struct probe *probe = context;
    if (probe->refusal != 0) {
        size_t room = QUOTED_BYTES - probe->quote.length;
        buffer_add(&probe->quote, bytes, length < room ? length : room);
    } else if (probe->hash != NULL) {
        XXH64_update(probe->hash, bytes, length);
    } else if (!probe->request.key_is_path &&
               !object_body_matches(&probe->expected, probe->answer.size, bytes, length)) {
        fail(probe, "wrong body");
        return HTTP_FLOW_ABORT;
    }
    probe->answer.size += length;
    return HTTP_FLOW_ON;
}

static void ignore_progress(void *context) {
    (void)context;
}

static void judge(struct probe *probe, const struct http_response *response) {
    if (probe->refusal != 0) {
        const char *quote = buffer_text(&probe->quote);
        probe->answer.failed = true;
        error_set(&probe->answer.error, "status %u: %.*s", probe->refusal,
                  (int)strcspn(quote, "\r\n"), quote);
    } else if (response->outcome != HTTP_ANSWERED) {
        fail(probe, response->error.message);
    } else if (probe->hash != NULL) {
        probe->answer.body_hash = XXH64_digest(probe->hash);
    } else if (!probe->request.key_is_path && probe->answer.size != probe->expected.size) {
        fail(probe, "wrong body: it is too short");
    }
}

static void finish(void *context, struct http_response *response) {
    struct probe *probe = context;
    probe->answer.latency = clock_now() - probe->started;
    if (!probe->answer.failed) {
        judge(probe, response);
    }
    if (probe->answer.failed) {
        error_wrap(&probe->answer.error, "GET %.200s", buffer_text(&probe->target));
    }
    probe->done(probe->context, &probe->answer);
    XXH64_freeState(probe->hash);
    buffer_free(&probe->quote);
    buffer_free(&probe->target);
    free(probe);
}

static void add_path(struct buffer *target, const char *key) {
    if (strncmp(key, "http://", 7) == 0 || strncmp(key, "https://", 8) == 0) {
        key = strstr(key, "//") + 2;
        key += strcspn(key, "/?");
    }
    buffer_add_text(target, key[0] == '/' ? "" : "/");
    for (; *key != '\0'; key++) {
        if ((unsigned char)*key > ' ' && (unsigned char)*key < 0x7f && *key != '#') {
            buffer_add(target, key, 1);
        } else {
            buffer_add_url_encoded(target, key, 1);
        }
    }
}

static void add_object(struct buffer *target, const struct probe_request *request) {
    buffer_add_text(target, OBJECT_PATH_PREFIX);
    buffer_add_url_encoded(target, request->key, strlen(request->key));
    if (request->size != 0) {
        buffer_format(target, "?size=%" PRIu64, request->size);
    }
}

void probe_send(struct http_client *client, const struct probe_request *request,
                void (*done)(void *context, const struct probe_answer *answer), void *context) {
    static const struct http_stream_handler handler = {
        .head = read_head, .data = read_data, .progress = ignore_progress, .done = finish};
    struct probe *probe = memory_new(1, sizeof(*probe));
    probe->request = *request;
    probe->done = done;
    probe->context = context;
    if (request->key_is_path) {
        add_path(&probe->target, request->key);
    } else {
        add_object(&probe->target, request);
    }
    struct buffer headers = {0};
    if (request->client != 0) {
        headers_add_format(&headers, "Edged-Client", "%" PRIu64, request->client);
    }
    struct http_request call = {.url = request->edge_url,
                                .target = buffer_text(&probe->target),
                                .headers = headers_view(&headers),
                                .connect_timeout = request->timeout,
                                .idle_timeout = request->timeout};
    probe->started = clock_now();
    http_client_stream(client, &call, &handler, probe);
    buffer_free(&headers);
}
