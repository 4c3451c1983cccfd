/* The control centre's one page, with its style, its scripts and Chart.js inside it. It does not
 * change once made. */
#pragma once

#include "common/net/http_server.h"

struct page;

/* Adds GET / to the server. */
struct page *page_create(struct http_server *server);
/* After the server. Accepts NULL. */
void page_destroy(struct page *page);
