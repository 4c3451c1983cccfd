/* What every MQTT message of a space has in common: its topic, its version and sender, and its
 * signature. No I/O. Any thread. */
#pragma once

#include "common/buffer.h"

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    ENVELOPE_VERSION = 1,
    ENVELOPE_ID_LIMIT = 256, /* bytes of a sender's id */
    BOOT_TEXT_SIZE = 17
};

/* Writes 16 hex digits and returns `text`. */
char *envelope_boot_text(uint64_t boot_id, char text[BOOT_TEXT_SIZE]);

/* "edged/SPACE/KIND/LAST", with the space and the last level percent-encoded. A NULL `last` gives
 * the filter for all senders. The caller frees it. */
char *envelope_topic(const char *space, const char *kind, const char *last);
bool envelope_has_kind(const char *topic, const char *kind);

/* Adds "v", "node" and "boot" to `body`, which it takes over. The caller frees the text. */
char *envelope_write(json_t *body, const char *id, uint64_t boot_id);
/* A new reference to the message, from which `*id` is borrowed. NULL for a malformed one or another
 * version. */
json_t *envelope_read(const char *payload, size_t length, const char **id, uint64_t *boot_id);

/* Adds `object`, the text of a JSON object that has members, to an empty buffer. With a token it
 * gains a last member, "mac": the HMAC-SHA-256 of the topic and of all the text before. */
void envelope_sign(struct buffer *payload, const char *token, const char *topic,
                   const char *object);
/* True for any payload if `token` is NULL. */
bool envelope_is_signed(const char *token, const char *topic, const char *payload, size_t length);
