/* What a trace format provides, and what it is given. A new format is one file and one row in
 * read.c. */
#pragma once

#include "datasets/load.h"
#include "datasets/read/lines.h"
#include "datasets/trace_state.h"

struct reading {
    const struct trace_settings *settings;
    struct source *source;
    struct lines *lines;
    struct preview preview;
    bool detected; /* not forced by --format */
    struct trace *trace;
    struct names clients;
    size_t line; /* the one that a failure is about; 0 for the whole file */
};

struct format {
    const char *name;
    bool (*recognise)(const struct reading *reading);
    bool (*read)(struct reading *reading, struct error *error);
};

extern const struct format format_oracle;
extern const struct format format_log;
extern const struct format format_csv;
extern const struct format format_movielens;
extern const struct format format_lis;
extern const struct format format_plain;

/* Whether at least half of the preview passes a test, so that one bad line is reported as such
 * and does not change the format. */
bool reading_mostly(const struct reading *reading, bool (*test)(struct span line));
/* The next line that is not blank. After false, ask reading_ended_well. */
bool reading_next_line(struct reading *reading, struct span *line);
bool reading_ended_well(struct reading *reading, struct error *error);
bool reading_set_client(struct reading *reading, struct trace_request *request, struct span name,
                        struct error *error);
/* For formats whose keys are numbers. */
bool reading_add_numbered(struct reading *reading, struct trace_request request, uint64_t key,
                          struct error *error);
