#include "common/presence.h"

#include "common/buffer.h"
#include "common/clock.h"

#include <string.h>

#define LONGEST_LEASE (24 * 3600 * SECOND)

json_t *presence_json(const struct presence *presence, const struct purge_marks *marks) {
    struct buffer text = {0};
    purge_marks_format(marks, &text);
    json_t *body =
        json_pack("{sb ss ss sI sI ss*}", "edge", presence->is_edge, "url", presence->url, "admin",
                  presence->admin, "lease_ms", (json_int_t)(presence->lease / MILLISECOND),
                  "sent_ms", (json_int_t)(presence->sent / MILLISECOND), "purges", text.data);
    buffer_free(&text);
    return body;
}

bool presence_read(const json_t *body, struct presence *presence, struct purge_marks *marks) {
    int is_edge = 0;
    json_int_t lease = 0;
    json_int_t sent = 0;
    const char *purges = NULL;
    if (json_unpack((json_t *)body, "{sb ss ss sI sI s?s}", "edge", &is_edge, "url", &presence->url,
                    "admin", &presence->admin, "lease_ms", &lease, "sent_ms", &sent, "purges",
                    &purges) != 0 ||
        lease < 0 || lease > LONGEST_LEASE / MILLISECOND || sent < 0 ||
        sent > INT64_MAX / 2 / MILLISECOND) {
        return false;
    }
    presence->is_edge = is_edge;
    presence->lease = lease * MILLISECOND;
    presence->sent = sent * MILLISECOND;
    return strlen(presence->url) <= PRESENCE_TEXT_LIMIT &&
           strlen(presence->admin) <= PRESENCE_TEXT_LIMIT && purge_marks_parse(purges, marks);
}

int64_t presence_overdue(const struct presence *presence, int64_t heard) {
    return heard + presence->lease / HEARTBEATS_PER_LEASE + SECOND;
}
