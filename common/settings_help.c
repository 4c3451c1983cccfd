/* --help, laid out as help2man expects. */
#include "common/settings_state.h"

#include "common/buffer.h"
#include "common/memory.h"

#include <string.h>

enum {
    HELP_COLUMN = 30,
    HELP_WIDTH = 100
};

/* Fills lines from `column`. A newline in the text starts a line that keeps its own spaces. */
static void print_wrapped(FILE *out, const char *text, int column) {
    int used = column;
    while (*text != '\0') {
        if (*text == '\n') {
            fprintf(out, "\n%*s", column, "");
            used = column;
            text++;
            continue;
        }
        int spaces = (int)strspn(text, " ");
        int word = (int)strcspn(text + spaces, " \n");
        if (used > column && used + spaces + word > HELP_WIDTH) {
            fprintf(out, "\n%*s", column, "");
            used = column;
            text += spaces;
            spaces = 0;
        }
        used += fprintf(out, "%.*s", spaces + word, text);
        text += spaces + word;
    }
    fputc('\n', out);
}

static void print_entry(FILE *out, const char *term, const char *help) {
    int used = fprintf(out, "  %s", term);
    if (used > HELP_COLUMN - 2) {
        fputc('\n', out);
        used = 0;
    }
    fprintf(out, "%*s", HELP_COLUMN - used, "");
    print_wrapped(out, help, HELP_COLUMN);
}

static char *row_term(const struct setting *row) {
    if (row->type == SETTING_SWITCH) {
        return memory_format("--%s", row->name);
    }
    return memory_format("--%s %s", row->name, row->placeholder);
}

static void print_row(FILE *out, const struct setting *row) {
    struct buffer help = {0};
    buffer_add_text(&help, row->help);
    if (row->type == SETTING_SWITCH) {
        if (row->fallback != NULL && strcmp(row->fallback, "true") == 0) {
            buffer_format(&help, " (on unless --%s=false)", row->name);
        }
    } else if (row->fallback != NULL && *row->fallback != '\0') {
        buffer_format(&help, " (default %s)", row->fallback);
    }
    char *term = row_term(row);
    print_entry(out, term, buffer_text(&help));
    free(term);
    buffer_free(&help);
}

static void print_general(FILE *out, const char *prefix) {
    fputs("\nGeneral:\n", out);
    if (prefix != NULL) {
        print_entry(out, "--config FILE", "read settings from a JSON object, named like the flags");
    }
    print_entry(out, "--help", "show this help");
    print_entry(out, "--version", "show the version");
    if (prefix != NULL) {
        fprintf(out,
                "\nA setting comes from its flag, else the environment (--some-name is "
                "%s_SOME_NAME),\nelse the --config file.\n",
                prefix);
    }
}

void settings_print_help(const struct settings_program *program, FILE *out) {
    fprintf(out, "Usage: %s %s\n\n", program->name, program->usage);
    print_wrapped(out, program->description, 0);
    const char *title = "";
    for (size_t g = 0; g < program->group_count; g++) {
        const struct setting_table *table = program->groups[g].table;
        if (table->title != NULL && strcmp(table->title, title) != 0) {
            title = table->title;
            fprintf(out, "\n%s:\n", title);
        }
        for (size_t r = 0; r < table->count; r++) {
            print_row(out, &table->rows[r]);
        }
    }
    print_general(out, program->environment);
}
