/* The files under --root. Nothing outside it is ever opened for reading, whatever links lead there.
 * Any thread. */
#pragma once

#include "common/error.h"

#include <sys/stat.h>

#define FOLDER_INDEX "index.html"

struct folder;

struct folder *folder_open(const char *root, struct error *error);
/* Accepts NULL. */
void folder_close(struct folder *folder);
bool folder_has(const struct folder *folder, const char *name);

/* A decoded path, with FOLDER_INDEX added if it ends in a slash. The caller frees it. */
char *folder_file_path(const char *path);
/* Opens the regular file at a decoded path. Otherwise -1 and an errno: EISDIR for a folder, and
 * ENOENT also for what is hidden, special or outside the root. */
int folder_open_file(const struct folder *folder, const char *path, struct stat *status);
/* By the file's extension. */
const char *folder_media_type(const char *path);
