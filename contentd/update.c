/* An update: raise the version, then pass on each purge whose flag was set. The name server forgets
 * first, so that an edge which drops its copy finds no digest by which to take a peer's old one. */
#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/url.h"
#include "contentd/contentd.h"
#include "contentd/flags.h"
#include "contentd/folder.h"
#include "contentd/versions.h"

/* Short, as the edges are not told until then. */
#define NAMESERVER_TIMEOUT (500 * MILLISECOND)

enum {
    LONGEST_PATH = COMMAND_TEXT_LIMIT / 2 /* as at an edge; a purge of it is never too long */
};

/* Passes from thread to thread, and is with one at a time. */
struct update {
    const struct contentd *contentd;
    struct http_exchange *exchange;
    bool wait;
    struct path_purges purges;
    size_t unanswered; /* by the name server */
    size_t next;       /* to be confirmed by the edges */
    unsigned status;
    json_t *outcome;
};

static void finish(struct update *update) {
    http_answer_json(update->exchange, update->status, update->outcome);
    path_purges_free(&update->purges);
    free(update);
}

static void command_next(struct update *update);

static void on_applied(void *context, unsigned status, json_t *outcome) {
    struct update *update = context;
    json_object_update_new(update->outcome, outcome);
    update->status = status;
    update->next++;
    if (status == 200 && update->next < update->purges.count) {
        command_next(update);
    } else {
        finish(update);
    }
}

static void command_next(struct update *update) {
    struct cluster_command command = {.kind = COMMAND_PURGE,
                                      .purge = update->purges.items[update->next]};
    member_command(update->contentd->service.member, &command, on_applied, update);
}

static void tell_edges(struct update *update) {
    struct member *member = update->contentd->service.member;
    if (update->wait) {
        command_next(update);
        return;
    }
    for (size_t i = 0; member != NULL && i < update->purges.count; i++) {
        member_invalidate(member, &update->purges.items[i]);
    }
    finish(update);
}

static void on_forgotten(void *context, struct http_response *response) {
    struct update *update = context;
    struct error error;
    json_t *answer = http_response_json(response, &error);
    if (answer == NULL && json_object_get(update->outcome, "nameserver_error") == NULL) {
        log_warning("the name server has not confirmed an update: %s", error.message);
        json_object_set_new(update->outcome, "nameserver_error", json_string(error.message));
    }
    json_decref(answer);
    if (--update->unanswered == 0) {
        tell_edges(update);
    }
}

/* The last answer may end the update before this returns, so it works from a copy of the list. */
static void tell_nameserver(struct update *update) {
    const struct contentd *contentd = update->contentd;
    struct path_purges purges = update->purges;
    update->unanswered = purges.count;
    char *url = url_join(contentd->settings->nameserver, "/purges");
    for (size_t i = 0; i < purges.count; i++) {
        /* A purge's text has no byte that JSON would escape. */
        char *body = memory_format("{\"%s\":\"%s\"}", purges.items[i].is_prefix ? "prefix" : "key",
                                   purges.items[i].text);
        struct http_request request = {.url = url,
                                       .token = contentd->service.token,
                                       .body = body,
                                       .body_length = strlen(body),
                                       .timeout = NAMESERVER_TIMEOUT};
        http_client_send(contentd->service.client, &request, on_forgotten, update);
        free(body);
    }
    free(url);
}

/* Flags are kept only where there is a broker. One who waits is promised that no edge has the old
 * body, which a clear flag does not show: the last invalidation may still be on its way. */
static struct path_purges take_purges(const struct contentd *contentd, const char *path,
                                      bool wait) {
    struct path_purges all = path_purges_of(path);
    struct path_purges due = {0};
    for (size_t i = 0; i < all.count; i++) {
        if (contentd->service.member == NULL || flags_clear(contentd->flags, &all.items[i]) ||
            wait) {
            due.items[due.count++] = all.items[i];
        } else {
            free((char *)all.items[i].text);
        }
    }
    return due;
}

/* Answers the exchange when it returns false. */
static bool read_request(const struct contentd *contentd, struct http_exchange *exchange,
                         bool *wait) {
    json_t *body = http_exchange_json(exchange);
    if (body == NULL) {
        return false;
    }
    const json_t *wanted = json_object_get(body, "wait");
    *wait = json_is_true(wanted);
    if (wanted != NULL && !json_is_boolean(wanted)) {
        http_answer_error(exchange, 400, "\"wait\" must be true or false");
    } else if (*wait && contentd->service.member == NULL) {
        http_answer_error(exchange, 400, "\"wait\" needs a contentd with --broker");
    } else if (strlen(http_exchange_path(exchange)) > LONGEST_PATH) {
        http_answer_error(exchange, 414, "no edge takes a path of over %d bytes", LONGEST_PATH);
    } else if (contentd->folder == NULL &&
               contentd_object_key(contentd, http_exchange_path(exchange)) == NULL) {
        http_answer_error(exchange, 404, "without --root there is only /objects/KEY");
    } else {
        return true;
    }
    return false;
}

static bool raise_version(const struct contentd *contentd, const char *path, uint64_t *version,
                          struct error *error) {
    bool is_object = contentd_object_key(contentd, path) != NULL;
    char *name = is_object ? memory_copy_text(path) : folder_file_path(path);
    bool raised = versions_raise(contentd->versions, name, error);
    *version = versions_get(contentd->versions, name);
    free(name);
    return raised;
}

void contentd_update(void *context, struct http_exchange *exchange) {
    const struct contentd *contentd = context;
    const char *path = http_exchange_path(exchange);
    bool wait;
    if (!read_request(contentd, exchange, &wait)) {
        return;
    }
    uint64_t version;
    struct error error;
    if (!raise_version(contentd, path, &version, &error)) {
        http_answer_error(exchange, 507, "%s", error.message);
        return;
    }

    struct update *update = memory_new(1, sizeof(*update));
    *update = (struct update){.contentd = contentd,
                              .exchange = exchange,
                              .wait = wait,
                              .purges = take_purges(contentd, path, wait),
                              .status = 200};
    bool broadcast = contentd->service.member != NULL && update->purges.count > 0;
    update->outcome =
        json_pack("{sI sb}", "version", (json_int_t)version, "invalidated", broadcast);
    metrics_add(contentd->service.metrics, CONTENTD_UPDATES, 1);
    metrics_add(contentd->service.metrics, CONTENTD_INVALIDATIONS, broadcast);
    http_exchange_defer(exchange);
    if (contentd->settings->nameserver != NULL && update->purges.count > 0) {
        tell_nameserver(update);
    } else {
        tell_edges(update);
    }
}
