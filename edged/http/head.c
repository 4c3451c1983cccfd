#include "edged/http/head.h"

#include "common/clock.h"
#include "common/http_date.h"

#include <string.h>
#include <strings.h>

/* libmicrohttpd is told of this one field, and then adds no date of its own. */
#define CARRIER "Date"

void head_clear(struct head *head) {
    buffer_clear(&head->lines);
    head->dated = false;
}

/* The text is the date, and then each other field after a line break. */
static void put_date_first(struct head *head, const char *date, size_t length) {
    size_t others = head->lines.length;
    buffer_extend(&head->lines, length);
    memmove(head->lines.data + length, head->lines.data, others);
    memcpy(head->lines.data, date, length);
    head->dated = true;
}

void head_add(struct head *head, const char *name, const char *value) {
    size_t name_length = strlen(name);
    size_t value_length = strcspn(value, "\r\n");
    if (name_length == strlen(CARRIER) && strcasecmp(name, CARRIER) == 0) {
        if (!head->dated) {
            put_date_first(head, value, value_length);
        }
        return;
    }
    char *at = buffer_extend(&head->lines, name_length + value_length + 4);
    at = mempcpy(at, "\r\n", 2);
    at = mempcpy(at, name, name_length);
    at = mempcpy(at, ": ", 2);
    mempcpy(at, value, value_length);
}

/* libmicrohttpd refuses line breaks in a value, but sends its own copy of one as it finds it. So it
 * gets as many blanks, and that copy is overwritten. */
bool head_attach(struct head *head, struct MHD_Response *response) {
    if (!head->dated) {
        head_add(head, CARRIER, http_date_format(clock_wall() / SECOND).text);
    }
    size_t length = head->lines.length;
    const char *blanks = memset(buffer_extend(&head->lines, length), ' ', length);
    if (MHD_add_response_header(response, CARRIER, blanks) != MHD_YES) {
        return false;
    }
    memcpy((char *)MHD_get_response_header(response, CARRIER), head->lines.data, length);
    return true;
}

void head_free(struct head *head) {
    buffer_free(&head->lines);
}
