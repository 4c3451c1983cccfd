#include "edged/http/connection_memory.h"

#include "edged/http/origin.h"

#include <string.h>

enum {
    LEAST_SPARE = 4 << 10,
    LIST_ENTRY = 64, /* for each field and each cookie */
    /* The first lines, the fields added here but for the node's name, and alignment. */
    FIXED_TEXT = 384,
};

/* Either head may reach --max-header, but hardly ever do both. */
size_t connection_memory_size(const struct config *config) {
    size_t head = (size_t)config->max_header;
    return head + (head / 2 > LEAST_SPARE ? head / 2 : LEAST_SPARE);
}

bool connection_memory_fits(const struct proxy *proxy, const struct request *request,
                            const struct object *response) {
    const struct request_facts *is = &request->is;
    size_t size = connection_memory_size(proxy->edge->config);
    /* Cookies are copied to be split. */
    size_t taken = is->size + is->cookie_size + (is->field_count + is->cookie_count) * LIST_ENTRY +
                   FIXED_TEXT + 2 * strlen(proxy->via);
    /* Fields take less than twice their packed size, so they seldom need counting. */
    return taken + 2 * (size_t)response->headers_length <= size ||
           taken + origin_head_size(object_headers(response)) <= size;
}
