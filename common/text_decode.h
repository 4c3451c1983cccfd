/* Text as editors save it, turned into UTF-8: a byte-order mark is dropped, and UTF-16 and UTF-32
 * are converted, with or without one. Any other bytes and all line ends stay as they are. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"

/* Reads a small text file whole, and also turns CRLF and CR into LF. Refuses a file of more than
 * `limit` bytes, or with a zero character. The message names the file. The caller frees the text.
 */
char *text_read_file(const char *path, size_t limit, struct error *error);

/* For a stream. One thread. */
struct text_decoder;

/* Chooses the encoding from the first bytes of the text, which it does not consume. */
struct text_decoder *text_decoder_create(const char *start, size_t length);
void text_decoder_free(struct text_decoder *decoder);
/* Appends the next piece to `text`; a piece may end within a character. On failure `text` has all
 * that came before the fault. An empty piece marks the end. */
bool text_decoder_add(struct text_decoder *decoder, const char *bytes, size_t length,
                      struct buffer *text, struct error *error);
