#include "common/purge.h"

#include "common/buffer.h"

#include <inttypes.h>
#include <stdlib.h>

void purge_marks_format(const struct purge_marks *marks, struct buffer *text) {
    for (size_t index = 0; index < marks->count; index++) {
        buffer_format(text, "%s%" PRIx64 ":%" PRIx64, index ? "," : "", marks->items[index].boot_id,
                      marks->items[index].number);
    }
}

static bool take_hex(const char **text, uint64_t *value) {
    size_t digits = strspn(*text, "0123456789abcdef");
    if (digits == 0 || digits > 16) {
        return false;
    }
    *value = strtoull(*text, NULL, 16);
    *text += digits;
    return true;
}

bool purge_marks_parse(const char *text, struct purge_marks *marks) {
    marks->count = 0;
    while (text && *text) {
        if (marks->count == PURGE_MARK_LIMIT || (marks->count > 0 && *text++ != ',')) {
            return false;
        }
        struct purge_mark *mark = &marks->items[marks->count++];
        if (!take_hex(&text, &mark->boot_id) || *text++ != ':' || !take_hex(&text, &mark->number)) {
            return false;
        }
    }
    return true;
}
