#include "edgectl/live/call.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/url.h"

#include <semaphore.h>

struct awaited {
    struct http_response *response;
    sem_t *finished;
};

static void keep_response(void *context, struct http_response *response) {
    struct awaited *awaited = context;
    *awaited->response = *response;
    response->headers = (struct buffer){0};
    response->body = (struct buffer){0};
    sem_post(awaited->finished);
}

void call_all(struct http_client *client, const struct http_request *requests,
              struct http_response *responses, size_t count) {
    sem_t finished;
    sem_init(&finished, 0, 0);
    struct awaited *awaited = memory_new(count, sizeof(*awaited));
    for (size_t i = 0; i < count; i++) {
        awaited[i] = (struct awaited){.response = &responses[i], .finished = &finished};
        http_client_send(client, &requests[i], keep_response, &awaited[i]);
    }
    for (size_t done = 0; done < count;) {
        done += sem_wait(&finished) == 0;
    }
    free(awaited);
    sem_destroy(&finished);
}

json_t *call_get(struct http_client *client, const char *base, const char *path,
                 struct error *error) {
    char *url = url_join(base, path);
    struct http_request request = {.url = url, .timeout = 5 * SECOND};
    struct http_response response;
    call_all(client, &request, &response, 1);
    json_t *body = http_response_json(&response, error);
    http_response_free(&response);
    free(url);
    return body;
}
