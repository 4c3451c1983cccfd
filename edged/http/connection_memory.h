/* The fixed memory in which libmicrohttpd keeps a request's head and builds the response's. It is
 * zeroed after every request, so its size is paid for in each hit. */
#pragma once

#include "edged/http/proxy.h"
#include "edged/http/request.h"

size_t connection_memory_size(const struct config *config);
/* Whether the response's head fits beside the request's. If it does not, libmicrohttpd would close
 * the connection without a word. */
bool connection_memory_fits(const struct proxy *proxy, const struct request *request,
                            const struct object *response);
