/* The report's HTML: page.html with the styles, the scripts and the results filled in. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* `report` is {"title", "files": [DOCUMENT, ...]}. The caller finds a failed write with ferror. */
void report_page_write(FILE *file, const json_t *report);
