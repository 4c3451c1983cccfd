#include "gns3/api.h"

#include "common/memory.h"
#include "common/net/http_client.h"
#include "common/url.h"

#include <openssl/evp.h>
#include <string.h>

enum {
    STATUS_UNAUTHORIZED = 401,
    STATUS_NOT_FOUND = 404
};

struct gns3_api {
    const struct gns3_access *access;
    int generation; /* 2 or 3 */
    char *version;
    char *authorization; /* or NULL */
};

struct call {
    const char *method;
    const char *path;
    const char *content_type;
    const char *body;
    size_t body_length;
    unsigned status; /* of the answer; 0 without one */
};

static json_t *read_answer(const struct http_response *response, struct error *error) {
    json_t *answer = response->body.length == 0
                         ? json_null()
                         : json_loadb(response->body.data, response->body.length, 0, NULL);
    if (response->status / 100 == 2 && answer != NULL) {
        return answer;
    }
    const char *message = json_string_value(json_object_get(answer, "message"));
    if (response->status == STATUS_UNAUTHORIZED) {
        error_set(error, "the server refused the login: check --user and its password");
    } else if (message != NULL) {
        error_set(error, "%s (status %u)", message, response->status);
    } else {
        error_set(error, "the answer is not GNS3's (status %u)", response->status);
    }
    json_decref(answer);
    return NULL;
}

static json_t *perform(const struct gns3_api *api, struct call *call, struct error *error) {
    char *route = memory_format("/v%d%s", api->generation, call->path);
    char *url = url_join(api->access->url, route);
    free(route);
    struct buffer headers = {0};
    if (api->authorization != NULL) {
        headers_add(&headers, "Authorization", api->authorization);
    }
    if (call->content_type != NULL) {
        headers_add(&headers, "Content-Type", call->content_type);
    }
    struct http_request request = {.method = call->method,
                                   .url = url,
                                   .headers = headers_view(&headers),
                                   .body = call->body,
                                   .body_length = call->body_length,
                                   .timeout = api->access->timeout};
    struct http_response response = {0};
    json_t *answer = NULL;
    if (http_call(&request, api->access->ca_file, &response)) {
        call->status = response.status;
        answer = read_answer(&response, error);
    } else {
        error_set(error, "%s", response.error.message);
    }
    http_response_free(&response);
    buffer_free(&headers);
    free(url);
    return answer;
}

static char *basic_authorization(const struct gns3_access *access) {
    char *pair = memory_format("%s:%s", access->user, access->password);
    size_t length = strlen(pair);
    unsigned char *encoded = memory_new(length / 3 + 2, 4);
    EVP_EncodeBlock(encoded, (const unsigned char *)pair, (int)length);
    char *authorization = memory_format("Basic %s", (const char *)encoded);
    free(encoded);
    free(pair);
    return authorization;
}

static bool fetch_bearer_token(struct gns3_api *api, struct error *error) {
    if (api->access->user == NULL) {
        return error_set(error, "GNS3 %s needs a login: give --user and its password",
                         api->version);
    }
    json_t *login =
        json_pack("{s:s, s:s}", "username", api->access->user, "password", api->access->password);
    if (login == NULL) {
        return error_set(error, "the user or the password is not UTF-8");
    }
    char *body = json_dumps(login, 0);
    struct call call = {.method = "POST",
                        .path = "/access/users/authenticate",
                        .body = body,
                        .body_length = strlen(body)};
    json_t *answer = perform(api, &call, error);
    const char *token = json_string_value(json_object_get(answer, "access_token"));
    if (token != NULL) {
        api->authorization = memory_format("Bearer %s", token);
    } else if (answer != NULL) {
        error_set(error, "the server gave no access token");
    }
    json_decref(answer);
    json_decref(login);
    free(body);
    return api->authorization != NULL;
}

/* 3.0 tells its version to anyone. 2.2 has no /v3, and may want a password even for this. */
static bool find_version(struct gns3_api *api, struct error *error) {
    struct call call = {.path = "/version"};
    api->generation = 3;
    json_t *answer = perform(api, &call, error);
    if (call.status == STATUS_NOT_FOUND) {
        api->generation = 2;
        api->authorization = api->access->user == NULL ? NULL : basic_authorization(api->access);
        answer = perform(api, &call, error);
    }
    const char *version = json_string_value(json_object_get(answer, "version"));
    if (version != NULL) {
        api->version = memory_copy_text(version);
    } else if (answer != NULL) {
        error_set(error, "the answer is not GNS3's");
    }
    json_decref(answer);
    return api->version != NULL;
}

struct gns3_api *gns3_api_connect(const struct gns3_access *access, struct error *error) {
    struct gns3_api *api = memory_new(1, sizeof(*api));
    api->access = access;
    if (!find_version(api, error) || (api->generation == 3 && !fetch_bearer_token(api, error))) {
        error_wrap(error, "cannot use the GNS3 server");
        gns3_api_free(api);
        return NULL;
    }
    return api;
}

void gns3_api_free(struct gns3_api *api) {
    if (api == NULL) {
        return;
    }
    free(api->version);
    free(api->authorization);
    free(api);
}

const char *gns3_api_version(const struct gns3_api *api) {
    return api->version;
}

json_t *gns3_api_call(const struct gns3_api *api, const char *method, const char *path,
                      const struct buffer *archive, struct error *error) {
    struct call call = {.method = method, .path = path};
    if (archive != NULL) {
        call.content_type = "application/octet-stream";
        call.body = archive->data;
        call.body_length = archive->length;
    } else if (strcmp(method, "POST") == 0) {
        call.body = "{}";
        call.body_length = strlen(call.body);
    }
    return perform(api, &call, error);
}
