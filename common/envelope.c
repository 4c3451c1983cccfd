#include "common/envelope.h"

#include "common/hex.h"
#include "common/sha256.h"

#include <inttypes.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <string.h>

#define MAC_OPENING ",\"mac\":\""
#define MAC_CLOSING "\"}"

enum {
    MAC_LENGTH = sizeof(MAC_OPENING MAC_CLOSING) - 1 + DIGEST_HEX_SIZE - 1
};

char *envelope_boot_text(uint64_t boot_id, char text[BOOT_TEXT_SIZE]) {
    snprintf(text, BOOT_TEXT_SIZE, "%016" PRIx64, boot_id);
    return text;
}

char *envelope_topic(const char *space, const char *kind, const char *last) {
    struct buffer topic = {0};
    buffer_add_text(&topic, "edged/");
    buffer_add_url_encoded(&topic, space, strlen(space));
    buffer_format(&topic, "/%s/", kind);
    if (last) {
        buffer_add_url_encoded(&topic, last, strlen(last));
    } else {
        buffer_add_text(&topic, "+");
    }
    return buffer_take(&topic);
}

bool envelope_has_kind(const char *topic, const char *kind) {
    const char *space = strchr(topic, '/');
    const char *found = space ? strchr(space + 1, '/') : NULL;
    size_t length = strlen(kind);
    return found && strncmp(found + 1, kind, length) == 0 && found[1 + length] == '/';
}

char *envelope_write(json_t *body, const char *id, uint64_t boot_id) {
    char boot[BOOT_TEXT_SIZE];
    json_t *message = json_pack("{si ss ss}", "v", ENVELOPE_VERSION, "node", id, "boot",
                                envelope_boot_text(boot_id, boot));
    json_object_update_new(message, body);
    char *text = json_dumps(message, JSON_COMPACT);
    json_decref(message);
    return text;
}

json_t *envelope_read(const char *payload, size_t length, const char **id, uint64_t *boot_id) {
    json_t *message = json_loadb(payload, length, 0, NULL);
    json_int_t version = 0;
    const char *boot = NULL;
    if (json_unpack(message, "{sI ss ss}", "v", &version, "node", id, "boot", &boot) != 0 ||
        version != ENVELOPE_VERSION || !**id || strlen(*id) > ENVELOPE_ID_LIMIT ||
        !hex_read_id(boot, boot_id)) {
        json_decref(message);
        return NULL;
    }
    return message;
}

/* The topic is signed too, so that a message cannot be replayed into another space. */
static void add_mac(struct buffer *ending, const char *token, const char *topic, const char *text,
                    size_t length) {
    struct buffer input = {0};
    buffer_add(&input, topic, strlen(topic) + 1);
    buffer_add(&input, text, length);
    struct digest mac;
    if (!HMAC(EVP_sha256(), token, (int)strlen(token), (const unsigned char *)input.data,
              input.length, mac.bytes, NULL)) {
        abort(); /* only for want of memory */
    }
    buffer_free(&input);
    char hex[DIGEST_HEX_SIZE];
    buffer_format(ending, MAC_OPENING "%s" MAC_CLOSING, digest_to_hex(&mac, hex));
}

void envelope_sign(struct buffer *payload, const char *token, const char *topic,
                   const char *object) {
    if (!token) {
        buffer_add_text(payload, object);
        return;
    }
    size_t length = strlen(object) - 1;
    buffer_add(payload, object, length);
    add_mac(payload, token, topic, object, length);
}

bool envelope_is_signed(const char *token, const char *topic, const char *payload, size_t length) {
    if (!token || length < MAC_LENGTH) {
        return !token;
    }
    struct buffer ending = {0};
    add_mac(&ending, token, topic, payload, length - MAC_LENGTH);
    bool same = CRYPTO_memcmp(ending.data, payload + length - MAC_LENGTH, MAC_LENGTH) == 0;
    buffer_free(&ending);
    return same;
}
