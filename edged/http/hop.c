#include "edged/http/hop.h"

#include "common/http_field.h"
#include "common/memory.h"

#include <string.h>
#include <strings.h>

#define NAME(text) \
    { text, sizeof(text) - 1 }

static const struct span standard[] = {
    NAME("Keep-Alive"),
    NAME("Proxy-Authenticate"),
    NAME("Proxy-Authentication-Info"),
    NAME("Proxy-Authorization"),
    NAME("Proxy-Connection"),
    NAME("TE"),
    NAME("Trailer"),
    NAME("Transfer-Encoding"),
    NAME("Upgrade"),
};

bool hop_is_standard(const char *name, size_t length) {
    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        if (length == standard[i].length && strcasecmp(name, standard[i].start) == 0) {
            return true;
        }
    }
    return false;
}

/* Without these a private response would look shareable. */
static bool is_restriction(struct span name) {
    return span_is(name, "Cache-Control") || span_is(name, "Vary");
}

void hop_remove_named(struct buffer *packed) {
    struct buffer names = {0};
    struct http_members members = http_members_of(headers_view(packed), "Connection");
    for (struct span name; http_members_next(&members, &name);) {
        if (!is_restriction(name)) {
            buffer_add(&names, name.start, name.length);
            buffer_add(&names, "", 1);
        }
    }
    for (size_t at = 0; at < names.length; at += strlen(names.data + at) + 1) {
        headers_remove(packed, names.data + at);
    }
    headers_remove(packed, "Connection");
    buffer_free(&names);
}
