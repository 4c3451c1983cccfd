/* The parts of http_client.h that need no thread. */
#include "common/net/http_transfer.h"

#include <string.h>

void http_response_free(struct http_response *response) {
    buffer_free(&response->headers);
    buffer_free(&response->body);
}

json_t *http_response_json(const struct http_response *response, struct error *error) {
    if (response->outcome != HTTP_ANSWERED) {
        error_set(error, "%s", response->error.message);
        return NULL;
    }
    json_t *body = json_loadb(buffer_text(&response->body), response->body.length, 0, NULL);
    if (response->status / 100 == 2) {
        if (body == NULL) {
            error_set(error, "the answer is not JSON");
        }
        return body;
    }
    const char *cause = json_string_value(json_object_get(body, "error"));
    error_set(error, "HTTP %u%s%s", response->status, cause != NULL ? ": " : "",
              cause != NULL ? cause : "");
    json_decref(body);
    return NULL;
}

static bool has_part(CURLU *url, CURLUPart part) {
    char *text = NULL;
    bool present = curl_url_get(url, part, &text, 0) == CURLUE_OK;
    curl_free(text);
    return present;
}

bool http_url_check(const char *url, struct error *error) {
    if (strncmp(url, "http://", 7) != 0 && strncmp(url, "https://", 8) != 0) {
        return error_set(error, "the URL must start with http:// or https://");
    }
    CURLU *parsed = curl_url();
    CURLUcode code = curl_url_set(parsed, CURLUPART_URL, url, 0);
    bool valid = true;
    if (code != CURLUE_OK) {
        valid = error_set(error, "the URL is malformed: %s", curl_url_strerror(code));
    } else if (strstr(url, "//")[2] == '/') {
        valid = error_set(error, "the URL has no host");
    } else if (has_part(parsed, CURLUPART_USER)) {
        valid = error_set(error, "the URL must not hold a user or password");
    } else if (strpbrk(url, "?#") != NULL) {
        valid = error_set(error, "the URL must not have a query or fragment");
    }
    curl_url_cleanup(parsed);
    return valid;
}

bool http_call(const struct http_request *request, const char *ca_file,
               struct http_response *response) {
    struct http_transfer transfer = {0};
    http_transfer_init(&transfer, request);
    CURL *handle = curl_easy_init();
    http_transfer_attach(&transfer, handle, ca_file);
    http_transfer_conclude(&transfer, curl_easy_perform(handle));
    curl_easy_cleanup(handle);
    http_transfer_free(&transfer);
    *response = transfer.response;
    return response->outcome == HTTP_ANSWERED;
}
