/* Verifies a gzip file's checksums, which libarchive 3.6 skips. Any other file passes. One thread.
 */
#pragma once

#include "common/span.h"

struct gzip_check;

struct gzip_check *gzip_check_create(void);
void gzip_check_free(struct gzip_check *check);

/* Takes the file's bytes in order, in pieces under 4 GiB. */
void gzip_check_add(struct gzip_check *check, struct span piece);
/* Call it after the last piece. */
bool gzip_check_passed(const struct gzip_check *check);
