#include "common/purge.h"

#include "common/buffer.h"
#include "common/hex.h"

#include <inttypes.h>

void purge_marks_format(const struct purge_marks *marks, struct buffer *text) {
    for (size_t index = 0; index < marks->count; index++) {
        buffer_format(text, "%s%" PRIx64 ":%" PRIx64, index ? "," : "", marks->items[index].boot_id,
                      marks->items[index].number);
    }
}

bool purge_marks_parse(const char *text, struct purge_marks *marks) {
    marks->count = 0;
    while (text && *text) {
        if (marks->count == PURGE_MARK_LIMIT || (marks->count > 0 && *text++ != ',')) {
            return false;
        }
        struct purge_mark *mark = &marks->items[marks->count++];
        if (!hex_take(&text, 1, HEX_ID_DIGITS, &mark->boot_id) || *text++ != ':' ||
            !hex_take(&text, 1, HEX_ID_DIGITS, &mark->number)) {
            return false;
        }
    }
    return true;
}
