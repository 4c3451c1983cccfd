/* JSON requests that the caller waits for. Not for the client's own thread. */
#pragma once

#include "common/net/http_client.h"

/* Sends all the requests at once and waits. Free each of the responses. */
void call_all(struct http_client *client, const struct http_request *requests,
              struct http_response *responses, size_t count);
/* A new reference to the JSON at a path, as for url_join. */
json_t *call_get(struct http_client *client, const char *base, const char *path,
                 struct error *error);
