/* Secrets, and the bearer token that guards changes and peer transfers. A secret comes from a file
 * or the environment, never from the command line, and appears in no message. Any thread. */
#pragma once

#include "common/error.h"
#include "common/settings.h"

struct token_settings {
    const char *file;
};

/* --token-file */
extern const struct setting_table token_setting_table;

/* Reads the one line of the file `path`, or else the variable PREFIX_NAME. `path` and `prefix` may
 * be NULL. `*secret` is the caller's to free, and NULL when neither is given. */
bool secret_load(const char *path, const char *prefix, const char *name, char **secret,
                 struct error *error);
/* secret_load for --token-file or PREFIX_TOKEN. Refuses a token that a header cannot carry. */
bool token_load(const struct token_settings *settings, const char *prefix, char **token,
                struct error *error);
/* Whether an Authorization header's value (or NULL) is "Bearer TOKEN". The time taken tells
 * nothing about the token. */
bool token_matches(const char *token, const char *authorization);
