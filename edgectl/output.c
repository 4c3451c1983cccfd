#include "edgectl/output.h"

#include <errno.h>
#include <string.h>

static bool is_standard_output(const char *path) {
    return path == NULL || strcmp(path, "-") == 0;
}

static bool fail(const char *path, struct error *error) {
    return error_set(error, "cannot write %s: %s",
                     is_standard_output(path) ? "to standard output" : path, strerror(errno));
}

FILE *output_open(const char *path, struct error *error) {
    FILE *file = is_standard_output(path) ? stdout : fopen(path, "wbe");
    if (file == NULL) {
        fail(path, error);
    }
    return file;
}

bool output_close(FILE *file, const char *path, struct error *error) {
    bool written = !ferror(file);
    bool closed = (is_standard_output(path) ? fflush(file) : fclose(file)) == 0;
    return (written && closed) || fail(path, error);
}
