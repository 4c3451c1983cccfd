#include "edged/http/vary.h"

#include "common/http_field.h"
#include "common/sha256.h"

#include <ctype.h>
#include <string.h>

static void add_lowered(struct buffer *text, struct span span) {
    for (size_t i = 0; i < span.length; i++) {
        char byte = (char)tolower((unsigned char)span.start[i]);
        if (!isblank((unsigned char)byte)) {
            buffer_add(text, &byte, 1);
        }
    }
}

/* In these fields neither case nor inner space has a meaning. */
static bool is_preference_list(const char *name) {
    return strcmp(name, "accept-language") == 0 || strcmp(name, "accept-encoding") == 0 ||
           strcmp(name, "accept-charset") == 0;
}

/* These are no lists, and a comma in them is data. */
static bool is_opaque(const char *name) {
    return strcmp(name, "cookie") == 0 || strcmp(name, "authorization") == 0;
}

static void add_values(struct buffer *text, const char *name, struct headers request) {
    if (headers_get(request, name) != NULL) {
        buffer_add_text(text, ":"); /* an empty field is not an absent one */
    }
    if (is_opaque(name)) {
        for (const char *line; (line = headers_next_named(&request, name)) != NULL;) {
            buffer_add(text, line, strlen(line) + 1);
        }
        return;
    }
    struct http_members members = http_members_of(request, name);
    for (struct span member; http_members_next(&members, &member);) {
        if (is_preference_list(name)) {
            add_lowered(text, member);
        } else {
            buffer_add(text, member.start, member.length);
        }
        buffer_add(text, "", 1);
    }
}

uint64_t vary_variant(struct headers response, struct headers request) {
    struct buffer text = {0};
    struct buffer name = {0};
    struct http_members members = http_members_of(response, "Vary");
    for (struct span member; http_members_next(&members, &member);) {
        buffer_clear(&name);
        add_lowered(&name, member);
        buffer_add(&text, name.data, name.length);
        add_values(&text, buffer_text(&name), request);
        buffer_add_text(&text, "\n");
    }
    uint64_t variant = 0;
    if (text.length > 0) {
        struct digest digest = sha256_of(text.data, text.length);
        for (size_t i = 0; i < sizeof(variant); i++) {
            variant = variant << 8 | digest.bytes[i];
        }
        variant |= 1;
    }
    buffer_free(&text);
    buffer_free(&name);
    return variant;
}
