/* What the settings*.c files share. Others include settings.h. */
#pragma once

#include "common/settings.h"

#include <stdio.h>

struct setting_slot {
    const struct setting *row;
    void *target;
    char *given; /* NULL until a source gives a value; later sources then leave it alone */
    bool in_file;
};

struct settings {
    char *program_name;
    const char *environment;
    struct setting_slot *slots;
    size_t slot_count;
    const char **operands;
    size_t operand_count;
};

/* NULL when no row has that name. */
struct setting_slot *settings_find(const struct settings *settings, const char *name);
/* Fails with "unknown KIND '--name'" and the nearest known name. */
bool settings_unknown(const struct settings *settings, const char *kind, const char *dashes,
                      const char *name, struct error *error);
/* Checks a value, keeps a copy and stores it in the target. */
bool settings_give(struct setting_slot *slot, const char *text, struct error *error);

bool settings_read_file(struct settings *settings, const char *path, struct error *error);
void settings_print_help(const struct settings_program *program, FILE *out);
