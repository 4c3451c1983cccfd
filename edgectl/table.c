#include "edgectl/table.h"

#include "common/memory.h"
#include "common/units.h"

#include <ctype.h>
#include <string.h>

enum {
    HEADING_LINES = 2
};

/* A column that is shown: its heading's lines, then a cell for each row. */
struct cells {
    char **lines;
    size_t width;
    bool on_left;
};

/* The value at a dotted path, or NULL. Borrowed. */
static json_t *look_up(const json_t *row, const char *path) {
    size_t length = strcspn(path, ".");
    json_t *value = json_object_getn(row, path, length);
    while (path[length] != '\0') {
        path += length + 1;
        length = strcspn(path, ".");
        value = json_object_getn(value, path, length);
    }
    return json_is_null(value) ? NULL : value;
}

static char *printable(const char *text) {
    char *copy = memory_copy_text(text);
    for (char *at = copy; *at != '\0'; at++) {
        if (iscntrl((unsigned char)*at)) {
            *at = '?';
        }
    }
    return copy;
}

static char *cell_text(const struct column *column, const json_t *row) {
    const json_t *value = look_up(row, column->path);
    if (json_is_string(value)) {
        return printable(json_string_value(value));
    }
    if (!json_is_number(value)) {
        return memory_copy_text("-");
    }
    double number = json_number_value(value);
    const char *unit = json_string_value(json_object_get(row, "capacity_unit"));
    switch (column->format) {
    case COLUMN_COUNT:
        return memory_format("%.0f", number);
    case COLUMN_DECIMAL:
        return memory_format("%.2f", number);
    case COLUMN_PERCENT:
        return memory_format("%.2f", 100 * number);
    case COLUMN_BYTES:
        return memory_copy_text(units_format_bytes((uint64_t)number).text);
    case COLUMN_CAPACITY:
        return memory_copy_text(
            units_format_capacity((uint64_t)number, unit != NULL && strcmp(unit, "bytes") == 0)
                .text);
    default:
        return memory_format("%g", number);
    }
}

static bool is_shown(const struct column *column, const json_t *rows) {
    const json_t *first = look_up(json_array_get(rows, 0), column->path);
    bool present = false;
    bool varied = false;
    size_t index = 0;
    const json_t *row = NULL;
    json_array_foreach (rows, index, row) {
        const json_t *value = look_up(row, column->path);
        present = present || value != NULL;
        varied = varied || (value != first && !json_equal(value, first));
    }
    return present && (varied || !column->if_varied);
}

static size_t characters(const char *text) {
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += ((unsigned char)*text & 0xc0) != 0x80;
    }
    return count;
}

static struct cells make_cells(const struct column *column, const json_t *rows) {
    size_t count = HEADING_LINES + json_array_size(rows);
    struct cells cells = {.lines = memory_new(count, sizeof(char *)),
                          .on_left = column->format == COLUMN_TEXT};
    const char *newline = strchr(column->heading, '\n');
    cells.lines[0] =
        memory_copy(column->heading, newline == NULL ? 0 : (size_t)(newline - column->heading));
    cells.lines[1] = memory_copy_text(newline == NULL ? column->heading : newline + 1);
    for (size_t line = 0; line < count; line++) {
        if (line >= HEADING_LINES) {
            cells.lines[line] = cell_text(column, json_array_get(rows, line - HEADING_LINES));
        }
        size_t width = characters(cells.lines[line]);
        cells.width = width > cells.width ? width : cells.width;
    }
    return cells;
}

/* Frees the line's cells. Spaces are held back until text follows, so no line ends in them. */
static void print_line(FILE *out, const struct cells *shown, size_t count, size_t line) {
    size_t spaces = 0;
    for (size_t c = 0; c < count; c++) {
        char *text = shown[c].lines[line];
        size_t padding = shown[c].width - characters(text);
        spaces += shown[c].on_left ? 0 : padding;
        if (*text != '\0') {
            fprintf(out, "%*s%s", (int)spaces, "", text);
            spaces = 0;
        }
        spaces += 2 + (shown[c].on_left ? padding : 0);
        free(text);
    }
    fputc('\n', out);
}

void table_print(FILE *out, const struct column *columns, size_t count, const json_t *rows) {
    struct cells *shown = memory_new(count, sizeof(*shown));
    size_t shown_count = 0;
    for (size_t c = 0; c < count; c++) {
        if (is_shown(&columns[c], rows)) {
            shown[shown_count++] = make_cells(&columns[c], rows);
        }
    }
    for (size_t line = 0; line < HEADING_LINES + json_array_size(rows); line++) {
        print_line(out, shown, shown_count, line);
    }
    for (size_t c = 0; c < shown_count; c++) {
        free(shown[c].lines);
    }
    free(shown);
}

/* Adds the path of each plain value to `paths`, an object that serves as an ordered set. */
static void collect_paths(json_t *paths, const char *prefix, json_t *object) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (object, name, value) {
        char *path = memory_format("%s%s%s", prefix, name, json_is_object(value) ? "." : "");
        if (json_is_object(value)) {
            collect_paths(paths, path, value);
        } else if (!json_is_array(value)) {
            json_object_set_new(paths, path, json_true());
        }
        free(path);
    }
}

static void print_csv_text(FILE *out, const char *text) {
    bool quoted = strpbrk(text, ",;\"\r\n") != NULL;
    fputs(quoted ? "\"" : "", out);
    fputs(strspn(text, "=+-@\t\r") > 0 ? "'" : "", out);
    for (; *text != '\0'; text++) {
        fputs(*text == '"' ? "\"" : "", out);
        fputc(*text, out);
    }
    fputs(quoted ? "\"" : "", out);
}

/* The header, for a NULL row. */
static void print_csv_line(FILE *out, json_t *paths, const json_t *row) {
    const char *separator = "";
    for (void *at = json_object_iter(paths); at != NULL; at = json_object_iter_next(paths, at)) {
        const char *path = json_object_iter_key(at);
        const json_t *value = look_up(row, path);
        fputs(separator, out);
        separator = ",";
        if (row == NULL || json_is_string(value)) {
            print_csv_text(out, row == NULL ? path : json_string_value(value));
        } else if (value != NULL && !json_is_array(value) && !json_is_object(value)) {
            json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
        }
    }
    fputc('\n', out);
}

void table_print_csv(FILE *out, const json_t *rows) {
    json_t *paths = json_object();
    size_t index = 0;
    json_t *row = NULL;
    json_array_foreach (rows, index, row) {
        collect_paths(paths, "", row);
    }
    print_csv_line(out, paths, NULL);
    json_array_foreach (rows, index, row) {
        print_csv_line(out, paths, row);
    }
    json_decref(paths);
}
