/* Reads the FIMI format: a transaction a line, as whole numbers between spaces. Tabs, commas,
 * semicolons and quotes separate too, and blank lines are skipped. No state. */
#pragma once

#include "common/error.h"
#include "rules/transactions.h"

/* The caller destroys the result. NULL, with line and cause, for anything else or for no
 * transaction at all. */
struct transactions *fimi_parse(const char *text, struct error *error);
