/* The zip archive that a portable GNS3 project is. One thread. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"

struct zip;

/* The archive grows in `out`, which must outlive it. */
struct zip *zip_create(struct buffer *out);
/* zip_finish reports the first failure of these. Names are ASCII. */
void zip_add_text(struct zip *zip, const char *name, const char *text);
void zip_add_file(struct zip *zip, const char *name, const char *path);
/* Frees `zip`. */
bool zip_finish(struct zip *zip, struct error *error);

/* Appends the member `name` of the archive in `bytes` to `member`, if it has `limit` bytes at most.
 */
bool zip_extract(const struct buffer *bytes, const char *name, size_t limit, struct buffer *member,
                 struct error *error);
