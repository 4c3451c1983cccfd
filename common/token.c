#include "common/token.h"

#include "common/memory.h"
#include "common/sha256.h"
#include "common/text_decode.h"

#include <ctype.h>
#include <openssl/crypto.h>
#include <string.h>

enum {
    SECRET_FILE_LIMIT = 4096
};

static const struct setting rows[] = {
    {"token-file", "FILE", SETTING_TEXT, offsetof(struct token_settings, file), NULL, 0, 0,
     "file with the space's token, which guards changes and transfers; or put the token itself in "
     "this program's _TOKEN variable"},
};

const struct setting_table token_setting_table = {"Access", rows, COUNT_OF(rows)};

static char *copy_trimmed(const char *text) {
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        length--;
    }
    return memory_copy(text, length);
}

static char *read_variable(const char *prefix, const char *name) {
    char *variable = memory_format("%s_%s", prefix, name);
    const char *value = getenv(variable);
    free(variable);
    char *secret = copy_trimmed(value != NULL ? value : "");
    if (secret[0] == '\0') { /* Compose files set a variable to nothing to leave it out. */
        free(secret);
        return NULL;
    }
    return secret;
}

bool secret_load(const char *path, const char *prefix, const char *name, char **secret,
                 struct error *error) {
    *secret = NULL;
    if (path == NULL) {
        *secret = prefix != NULL ? read_variable(prefix, name) : NULL;
        return true;
    }
    char *text = text_read_file(path, SECRET_FILE_LIMIT, error);
    if (text == NULL) {
        return false;
    }
    char *line = copy_trimmed(text);
    free(text);
    if (line[0] == '\0' || strchr(line, '\n') != NULL) {
        error_set(error, "%s %s", path,
                  line[0] == '\0' ? "is empty" : "must hold the secret alone, on one line");
        free(line);
        return false;
    }
    *secret = line;
    return true;
}

bool token_load(const struct token_settings *settings, const char *prefix, char **token,
                struct error *error) {
    if (!secret_load(settings->file, prefix, "TOKEN", token, error)) {
        return false;
    }
    for (const char *at = *token; at != NULL && *at != '\0'; at++) {
        if (*at < ' ' || *at > '~') {
            free(*token);
            *token = NULL;
            return error_set(error, "the token in %s must be printable ASCII",
                             settings->file != NULL ? settings->file : "the environment");
        }
    }
    return true;
}

bool token_matches(const char *token, const char *authorization) {
    static const char scheme[] = "Bearer ";
    if (authorization == NULL || strncasecmp(authorization, scheme, strlen(scheme)) != 0) {
        return false;
    }
    const char *offered = authorization + strlen(scheme);
    offered += strspn(offered, " ");
    /* Digests have one length, so not even the token's length shows. */
    struct digest wanted = sha256_of(token, strlen(token));
    struct digest given = sha256_of(offered, strlen(offered));
    return CRYPTO_memcmp(wanted.bytes, given.bytes, DIGEST_SIZE) == 0;
}
