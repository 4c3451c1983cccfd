/* The file that a command writes its product to. A path of NULL or "-" is standard output. */
#pragma once

#include "common/error.h"

#include <stdio.h>

FILE *output_open(const char *path, struct error *error);
/* Fails if any write to the file did, as on a full disk. */
bool output_close(FILE *file, const char *path, struct error *error);
