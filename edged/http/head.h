/* A response's header fields, gathered as text and given to libmicrohttpd in one piece, since it
 * makes three allocations for each field that it is given. A serving thread reuses one. */
#pragma once

#include "common/buffer.h"

#include <microhttpd.h>
#include <stdbool.h>

/* A zeroed one is empty. */
struct head {
    struct buffer lines;
    bool dated;
};

void head_clear(struct head *head);
/* The name is a token, and not Connection, Content-Length or Transfer-Encoding: the framing is
 * libmicrohttpd's. A value ends at its first line break, and a second Date is left out. */
void head_add(struct head *head, const char *name, const char *value);
/* Gives the response these fields, of which there is at least one, and today's Date if they have
 * none. Clear the head before its next use. False if memory is short. */
bool head_attach(struct head *head, struct MHD_Response *response);
void head_free(struct head *head);
