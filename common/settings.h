/* Settings, declared one row each. The rows give the flags, the environment variables, the members
 * of a --config file and --help. For the main thread, before others start. */
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

enum setting_type {
    SETTING_TEXT,     /* const char *; NULL when absent */
    SETTING_SWITCH,   /* bool */
    SETTING_INTEGER,  /* int64_t */
    SETTING_NUMBER,   /* double */
    SETTING_BYTES,    /* int64_t, from "4096", "64KiB" or "1.5GB" */
    SETTING_DURATION, /* int64_t microseconds, from seconds or "250ms" */
};

struct setting {
    const char *name;        /* "node-id": --node-id, EDGED_NODE_ID, "node-id" in the file */
    const char *placeholder; /* "URL" in --help; NULL for a switch */
    enum setting_type type;
    size_t offset;        /* of the field in the group's target */
    const char *fallback; /* the default as a user would type it, or NULL */
    double minimum;       /* bounds of a numeric setting; a duration's are in seconds */
    double maximum;       /* 0 for no upper bound */
    const char *help;
};

/* A module's rows. Several programs may show the same table. */
struct setting_table {
    const char *title;
    const struct setting *rows;
    size_t count;
};

struct setting_group {
    const struct setting_table *table;
    void *target;
};

struct settings_program {
    const char *name;        /* "edged" or "edgectl run" */
    const char *usage;       /* what follows the name in the usage line */
    const char *description; /* a paragraph for --help */
    const char *environment; /* "EDGED": also read EDGED_* and --config FILE. NULL: flags alone */
    const struct setting_group *groups;
    size_t group_count;
    size_t least_operands;
    size_t most_operands;
};

struct settings;

/* Fills every group's target from argv[1..]. Returns NULL when the program should end with
 * `*exit_status`: after printing --help, --version or a usage error. Text values live until
 * settings_free. */
struct settings *settings_load(const struct settings_program *program, int argc, char **argv,
                               int *exit_status);
void settings_free(struct settings *settings);

/* Fills a target with a table's defaults alone. */
void settings_defaults(const struct setting_table *table, void *target);
/* What the user gave for a setting, or NULL. */
const char *settings_given(const struct settings *settings, const char *name);
/* An argument that is no flag, or NULL past the last. */
const char *settings_operand(const struct settings *settings, size_t index);
/* Prints a usage error that the caller found in the values, and returns EXIT_USAGE. */
int settings_reject(const struct settings *settings, const struct error *error);
