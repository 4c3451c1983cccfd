#include "datasets/read/lines.h"

#include "common/memory.h"
#include "common/text_decode.h"

#include <string.h>

static const char byte_order_mark[] = "\xef\xbb\xbf";

struct lines {
    struct source *source;
    struct text_decoder *decoder;
    struct buffer text;
    size_t position;
    size_t number;
    bool all_decoded;
    bool failed; /* `text` still has the lines before the fault */
    struct error failure;
};

static void decode_block(struct lines *lines) {
    struct span block = source_block(lines->source);
    lines->failed =
        !text_decoder_add(lines->decoder, block.start, block.length, &lines->text, &lines->failure);
    if (!lines->failed && block.length < SOURCE_BLOCK_BYTES) {
        lines->failed = !text_decoder_add(lines->decoder, NULL, 0, &lines->text, &lines->failure);
        lines->all_decoded = !lines->failed;
    }
}

struct lines *lines_open(struct source *source) {
    struct lines *lines = memory_new(1, sizeof(*lines));
    struct span block = source_block(source);
    lines->source = source;
    lines->decoder = text_decoder_create(block.start, block.length);
    decode_block(lines);
    return lines;
}

void lines_close(struct lines *lines) {
    if (lines == NULL) {
        return;
    }
    text_decoder_free(lines->decoder);
    buffer_free(&lines->text);
    free(lines);
}

/* Cuts the line at `*position` if all of it has been decoded. */
static bool cut_line(const struct lines *lines, size_t *position, struct span *line) {
    const char *start = buffer_text(&lines->text) + *position;
    size_t left = lines->text.length - *position;
    size_t length = 0;
    while (length < left && start[length] != '\n' && start[length] != '\r') {
        length++;
    }
    bool may_go_on = length == left || (start[length] == '\r' && length + 1 == left);
    if (left == 0 || length > LINES_MOST_BYTES || (may_go_on && !lines->all_decoded)) {
        return false;
    }
    *position += length;
    if (length < left) {
        *position += start[length] == '\r' && start[length + 1] == '\n' ? 2 : 1;
    }
    *line = (struct span){start, length};
    /* Files that were joined keep their marks. */
    if (start[0] == byte_order_mark[0] && span_starts_with(*line, byte_order_mark)) {
        *line = span_after(*line, strlen(byte_order_mark));
    }
    return true;
}

void lines_preview(const struct lines *lines, struct preview *preview) {
    size_t position = 0;
    struct span line;
    preview->count = 0;
    for (size_t number = 1; preview->count < PREVIEW_LINES && cut_line(lines, &position, &line);
         number++) {
        if (span_trim(line).length > 0) {
            preview->lines[preview->count] = line;
            preview->numbers[preview->count++] = number;
        }
    }
}

static void refill(struct lines *lines) {
    size_t left = lines->text.length - lines->position;
    if (left > 0) {
        memmove(lines->text.data, lines->text.data + lines->position, left + 1);
        lines->text.length = left;
    } else {
        buffer_clear(&lines->text);
    }
    lines->position = 0;
    lines->failed = !source_advance(lines->source, &lines->failure);
    if (!lines->failed) {
        decode_block(lines);
    }
}

bool lines_next(struct lines *lines, struct span *line) {
    lines->number++;
    while (!cut_line(lines, &lines->position, line)) {
        /* A last CR may be waiting for its LF. */
        size_t longest = lines->all_decoded ? LINES_MOST_BYTES : LINES_MOST_BYTES + 1;
        if (lines->text.length - lines->position > longest) {
            lines->failed = true;
            error_set(&lines->failure, "the line is longer than %d bytes", LINES_MOST_BYTES);
        }
        if (lines->failed || lines->all_decoded) {
            return false;
        }
        refill(lines);
    }
    return true;
}

bool lines_ended_well(const struct lines *lines, struct error *error) {
    return !lines->failed || error_set(error, "%s", lines->failure.message);
}

size_t lines_number(const struct lines *lines) {
    return lines->number;
}
