/* Child processes and their private folder, none of which outlives this process however it ends:
 * the kernel kills the children with their parent, and a keeper process removes the folder once
 * they are all gone. For the main thread, to which the kernel ties them. */
#pragma once

#include "common/error.h"

#include <sys/types.h>

struct family;
struct child; /* belongs to its family */

/* A command line that is being built. A zeroed struct is an empty one. */
struct words {
    char **items;
    size_t count;
};

void words_add(struct words *words, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The children's output goes to NAME.log in `logs`, or in the private folder if that is NULL. */
struct family *family_create(const char *logs, struct error *error);
/* Stops the children, the youngest first, and removes the folder. Accepts NULL. */
void family_destroy(struct family *family);

const char *family_folder(const struct family *family);
const char *family_logs(const struct family *family);
/* Writes a file in the folder, and returns its path for the caller to free. */
char *family_write(const struct family *family, const char *name, const char *text,
                   struct error *error);

/* Looks for the program beside this one, then in PATH and the sbin folders. The child's
 * environment has no daemon's settings. Frees `arguments`. */
struct child *family_start(struct family *family, const char *name, const char *program,
                           struct words *arguments, struct error *error);
/* False, with its name and last words, once for each child that has ended. */
bool family_check(struct family *family, struct error *error);

const char *child_name(const struct child *child);
pid_t child_pid(const struct child *child);
/* Waits for a line of the child's log that holds `text`, and returns the word after that for the
 * caller to free. Fails if the child ends first. */
char *child_await(struct child *child, const char *text, struct error *error);
