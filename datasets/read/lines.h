/* A source's text, line by line, in any encoding that text_decode knows and with any line ends.
 * The source must outlive it. One thread. */
#pragma once

#include "datasets/read/source.h"

enum {
    LINES_MOST_BYTES = 1 << 20,
    PREVIEW_LINES = 40
};

/* The first lines that are not blank, from which a format is recognised. */
struct preview {
    struct span lines[PREVIEW_LINES];
    size_t numbers[PREVIEW_LINES];
    size_t count;
};

struct lines;

struct lines *lines_open(struct source *source);
void lines_close(struct lines *lines);

/* Call it before lines_next, which makes the preview's text invalid. */
void lines_preview(const struct lines *lines, struct preview *preview);
/* The next line without its end, valid until the next call. False at the end and on a failure. */
bool lines_next(struct lines *lines, struct span *line);
/* After lines_next gave false: whether it had come to the end. */
bool lines_ended_well(const struct lines *lines, struct error *error);
/* Of the line last given, or of the one that failed. */
size_t lines_number(const struct lines *lines);
