#include "common/text_decode.h"

#include "common/memory.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct encoding {
    const char *name;
    const char *mark;
    size_t mark_length;
    size_t width;    /* of a code unit */
    size_t low_byte; /* the only byte of a unit that ASCII uses */
};

/* UTF-32LE stands before UTF-16LE, whose mark is the start of its own. */
static const struct encoding encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4, 4, 0}, {"UTF-32BE", "\0\0\xfe\xff", 4, 4, 3},
    {"UTF-16LE", "\xff\xfe", 2, 2, 0},     {"UTF-16BE", "\xfe\xff", 2, 2, 1},
    {"UTF-8", "\xef\xbb\xbf", 3, 1, 0},
};

struct text_decoder {
    const struct encoding *encoding;
    iconv_t converter; /* unused for UTF-8 */
    size_t to_skip;
    struct buffer pending;
};

static bool is_ascii_unit(const struct encoding *encoding, const unsigned char *unit) {
    for (size_t i = 0; i < encoding->width; i++) {
        if (i != encoding->low_byte && unit[i] != 0) {
            return false;
        }
    }
    unsigned char byte = unit[encoding->low_byte];
    return (byte >= ' ' && byte < 0x7f) || byte == '\t' || byte == '\n' || byte == '\r';
}

static bool is_mostly_ascii(const struct encoding *encoding, const char *start, size_t length) {
    size_t units = (length < 1024 ? length : 1024) / encoding->width;
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++) {
        ascii += is_ascii_unit(encoding, (const unsigned char *)start + i * encoding->width);
    }
    return ascii * 3 > units * 2;
}

static bool has_mark(const struct encoding *encoding, const char *start, size_t length) {
    return length >= encoding->mark_length &&
           memcmp(start, encoding->mark, encoding->mark_length) == 0;
}

static const struct encoding *detect(const char *start, size_t length) {
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        if (has_mark(&encodings[i], start, length)) {
            return &encodings[i];
        }
    }
    const struct encoding *encoding = encodings;
    while (encoding->width > 1 && !is_mostly_ascii(encoding, start, length)) {
        encoding++;
    }
    return encoding;
}

struct text_decoder *text_decoder_create(const char *start, size_t length) {
    struct text_decoder *decoder = memory_new(1, sizeof(*decoder));
    decoder->encoding = detect(start, length);
    if (has_mark(decoder->encoding, start, length)) {
        decoder->to_skip = decoder->encoding->mark_length;
    }
    if (decoder->encoding->width > 1) {
        decoder->converter = iconv_open("UTF-8", decoder->encoding->name);
    }
    return decoder;
}

static bool has_converter(const struct text_decoder *decoder) {
    return decoder->encoding->width > 1 && (intptr_t)decoder->converter != -1;
}

void text_decoder_free(struct text_decoder *decoder) {
    if (decoder == NULL) {
        return;
    }
    if (has_converter(decoder)) {
        iconv_close(decoder->converter);
    }
    buffer_free(&decoder->pending);
    free(decoder);
}

/* Converts what is pending, but for a last character that is not whole yet. */
static bool convert(struct text_decoder *decoder, struct buffer *text) {
    char *input = decoder->pending.data;
    size_t left = decoder->pending.length;
    int fault = E2BIG;
    while (left > 0 && fault == E2BIG) {
        char piece[4096];
        char *output = piece;
        size_t room = sizeof(piece);
        fault = iconv(decoder->converter, &input, &left, &output, &room) == (size_t)-1 ? errno : 0;
        buffer_add(text, piece, sizeof(piece) - room);
    }
    if (left > 0) {
        memmove(decoder->pending.data, input, left);
    }
    decoder->pending.length = left;
    return fault != EILSEQ;
}

bool text_decoder_add(struct text_decoder *decoder, const char *bytes, size_t length,
                      struct buffer *text, struct error *error) {
    const char *name = decoder->encoding->name;
    if (length == 0) {
        return decoder->pending.length == 0 ||
               error_set(error, "the %s text ends within a character", name);
    }
    size_t skipped = decoder->to_skip < length ? decoder->to_skip : length;
    decoder->to_skip -= skipped;
    if (decoder->encoding->width == 1) {
        buffer_add(text, bytes + skipped, length - skipped);
        return true;
    }
    if (!has_converter(decoder)) {
        return error_set(error, "this system cannot convert %s; save the file as UTF-8", name);
    }
    buffer_add(&decoder->pending, bytes + skipped, length - skipped);
    return convert(decoder, text) || error_set(error, "the text is not valid %s", name);
}

static bool read_bytes(const char *path, size_t limit, struct buffer *bytes, struct error *error) {
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        return error_set(error, "%s", strerror(errno));
    }
    char piece[4096];
    size_t length = 0;
    while (bytes->length <= limit && (length = fread(piece, 1, sizeof(piece), file)) > 0) {
        buffer_add(bytes, piece, length);
    }
    bool read = !ferror(file) || error_set(error, "%s", strerror(errno));
    fclose(file);
    return read && (bytes->length <= limit || error_set(error, "larger than %zu bytes", limit));
}

static bool decode_whole(const struct buffer *bytes, struct buffer *text, struct error *error) {
    struct text_decoder *decoder = text_decoder_create(buffer_text(bytes), bytes->length);
    bool decoded = text_decoder_add(decoder, bytes->data, bytes->length, text, error) &&
                   text_decoder_add(decoder, NULL, 0, text, error);
    text_decoder_free(decoder);
    return decoded && (strlen(buffer_text(text)) == text->length ||
                       error_set(error, "not a text file: it holds a zero byte"));
}

static void unify_line_ends(char *text) {
    char *output = text;
    for (const char *input = text; *input != '\0'; input++) {
        if (*input != '\r') {
            *output++ = *input;
        } else if (input[1] != '\n') {
            *output++ = '\n';
        }
    }
    *output = '\0';
}

char *text_read_file(const char *path, size_t limit, struct error *error) {
    struct buffer bytes = {0};
    struct buffer text = {0};
    bool read = read_bytes(path, limit, &bytes, error) && decode_whole(&bytes, &text, error);
    buffer_free(&bytes);
    if (!read) {
        buffer_free(&text);
        error_wrap(error, "%s", path);
        return NULL;
    }
    char *result = buffer_take(&text);
    unify_line_ends(result);
    return result;
}
