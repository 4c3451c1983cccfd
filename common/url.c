#include "common/url.h"

#include "common/memory.h"

#include <string.h>

char *url_join(const char *base, const char *route) {
    size_t length = strlen(base);
    while (length > 0 && base[length - 1] == '/') {
        length--;
    }
    return memory_format("%.*s%s", (int)length, base, route);
}
