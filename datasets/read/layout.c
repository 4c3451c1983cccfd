#include "datasets/read/layout.h"

#include "common/memory.h"
#include "datasets/read/date.h"
#include "datasets/read/fields.h"
#include "datasets/read/number.h"

#include <ctype.h>
#include <string.h>

static const char *const separators[] = {",", ";", "\t", "::", "|"};

/* Of several names for one column the highest rank wins, and the others are extra columns. */
static const struct column_name {
    const char *name;
    enum column column;
    int rank;
} names[] = {
    {"key", COLUMN_KEY, 3},         {"movieid", COLUMN_KEY, 2},    {"url", COLUMN_KEY, 2},
    {"itemid", COLUMN_KEY, 1},      {"objectid", COLUMN_KEY, 1},   {"objid", COLUMN_KEY, 1},
    {"uri", COLUMN_KEY, 1},         {"timestamp", COLUMN_TIME, 3}, {"datetime", COLUMN_TIME, 2},
    {"time", COLUMN_TIME, 1},       {"client", COLUMN_CLIENT, 3},  {"userid", COLUMN_CLIENT, 2},
    {"clientid", COLUMN_CLIENT, 1}, {"user", COLUMN_CLIENT, 1},    {"size", COLUMN_SIZE, 3},
    {"objsize", COLUMN_SIZE, 2},    {"bytes", COLUMN_SIZE, 1},
};

/* "Movie ID", "movie_id" and "# movieId" are all "movieid", and "Size (bytes)" is "size". */
static const struct column_name *find_name(struct span text) {
    char plain[16];
    size_t length = 0;
    text.length = span_find(text, "(");
    for (size_t i = 0; i < text.length && length < sizeof(plain); i++) {
        if (strchr(" _-#", text.start[i]) == NULL) {
            plain[length++] = text.start[i];
        }
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (span_is((struct span){plain, length}, names[i].name)) {
            return &names[i];
        }
    }
    return NULL;
}

/* Returns how many columns the fields name, or 0 if the key is not among them. */
static size_t name_columns(const struct fields *fields, struct layout *layout) {
    static const char *const labels[COLUMNS] = {"key", "timestamp", "client", "size"};
    int ranks[COLUMNS] = {0};
    bool tied[COLUMNS] = {false};
    for (size_t i = 0; i < fields->count; i++) {
        const struct column_name *name = find_name(fields->values[i]);
        if (name == NULL || name->rank < ranks[name->column]) {
            continue;
        }
        tied[name->column] = name->rank == ranks[name->column];
        ranks[name->column] = name->rank;
        layout->positions[name->column] = i;
        if (name->column == COLUMN_KEY) {
            layout->movie_ids = strcmp(name->name, "movieid") == 0;
        }
    }
    size_t named = 0;
    for (size_t column = 0; column < COLUMNS; column++) {
        named += ranks[column] > 0;
        if (ranks[column] == 0) {
            layout->positions[column] = COLUMN_ABSENT;
        }
        if (tied[column]) {
            layout->twice = labels[column];
        }
    }
    layout->width = fields_used(fields);
    return ranks[COLUMN_KEY] > 0 ? named : 0;
}

/* A lone word such as "url" further down may be a key of a plain trace, so it is a header only
 * below lines that read like a title. */
static bool only_titles_above(const struct preview *preview, size_t index) {
    for (size_t i = 0; i < index; i++) {
        struct span line = span_trim(preview->lines[i]);
        if (span_find(line, " ") == line.length && !span_starts_with(line, "sep=")) {
            return false;
        }
    }
    return true;
}

bool layout_from_header(const struct preview *preview, struct layout *layout) {
    struct fields fields = {0};
    size_t most_named = 0;
    for (size_t i = 0; i < preview->count; i++) {
        for (size_t s = 0; s < COUNT_OF(separators); s++) {
            struct layout tried = {
                .separator = separators[s], .header_line = preview->numbers[i], .title_lines = i};
            if (fields_split(&fields, preview->lines[i], separators[s]) != FIELDS_WHOLE) {
                continue;
            }
            size_t named = name_columns(&fields, &tried);
            if (named > most_named && (fields.count > 1 || only_titles_above(preview, i))) {
                most_named = named;
                *layout = tried;
            }
        }
    }
    fields_free(&fields);
    return most_named > 0;
}

/* The time must be a real one, or a .lis file with tabs would pass. */
static bool is_rating(const struct fields *fields) {
    static const uint64_t year_1990 = 631152000;
    const struct span *values = fields->values;
    struct number number;
    struct date date;
    return fields_used(fields) == 4 && number_parse(values[0], &number) &&
           number_parse(values[1], &number) && number_parse(values[2], &number) &&
           number.whole <= 5 &&
           (date_parse(values[3], &date) ||
            (number_parse(values[3], &number) && number.whole >= year_1990));
}

static size_t count_ratings(const struct preview *preview, const char *separator) {
    struct fields fields = {0};
    size_t count = 0;
    for (size_t i = 0; i < preview->count; i++) {
        /* No other format has four fields between double colons. */
        count += fields_split(&fields, preview->lines[i], separator) == FIELDS_WHOLE &&
                 (is_rating(&fields) || (separator[0] == ':' && fields.count == 4 &&
                                         isdigit((unsigned char)preview->lines[i].start[0])));
    }
    fields_free(&fields);
    return count;
}

bool layout_from_ratings(const struct preview *preview, struct layout *layout) {
    *layout = (struct layout){.separator = "\t",
                              .positions = {[COLUMN_CLIENT] = 0,
                                            [COLUMN_KEY] = 1,
                                            [COLUMN_TIME] = 3,
                                            [COLUMN_SIZE] = COLUMN_ABSENT},
                              .width = 4,
                              .movie_ids = true};
    for (size_t s = 0; s < COUNT_OF(separators) && preview->count > 0; s++) {
        if (count_ratings(preview, separators[s]) * 2 >= preview->count) {
            layout->separator = separators[s];
            return true;
        }
        if (span_find(preview->lines[0], separators[s]) < preview->lines[0].length) {
            layout->separator = separators[s];
        }
    }
    return false;
}
