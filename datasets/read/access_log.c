/* Common and Combined access logs: HOST IDENT USER [TIME] "REQUEST" STATUS BYTES, and whatever
 * follows. */
#include "common/log.h"
#include "datasets/read/date.h"
#include "datasets/read/format.h"

struct entry {
    struct span host;
    struct span time;
    struct span request;
    uint64_t status;
    struct span bytes;
};

/* The offset of the quote that ends a field, or the span's length. */
static size_t closing_quote(struct span text) {
    size_t at = 0;
    while (at < text.length && text.start[at] != '"') {
        at += text.start[at] == '\\' ? 2 : 1;
    }
    return at < text.length ? at : text.length;
}

static bool parse(struct span line, struct entry *entry) {
    entry->host = span_take_word(&line);
    line = span_after(line, span_find(line, " [") + 2);
    entry->time = (struct span){line.start, span_find(line, "] \"")};
    line = span_after(line, entry->time.length + 3);
    entry->request = (struct span){line.start, closing_quote(line)};
    line = span_after(line, entry->request.length + 1);
    bool has_status = span_to_integer(span_take_word(&line), &entry->status);
    entry->bytes = span_take_word(&line);
    return has_status && entry->bytes.length > 0;
}

static bool is_entry(struct span line) {
    struct entry entry;
    return parse(line, &entry);
}

static bool recognise(const struct reading *reading) {
    return reading_mostly(reading, is_entry);
}

/* The target of a GET or HEAD, else nothing. Old logs have targets with spaces, and requests with
 * no version. */
static struct span cacheable_target(struct span request) {
    struct span method = span_take_word(&request);
    if (!span_is(method, "GET") && !span_is(method, "HEAD")) {
        request.length = 0;
    }
    request.length = span_find(request, " HTTP/");
    return span_trim(request);
}

static bool read_entry(struct reading *reading, struct span line, size_t *others,
                       struct error *error) {
    struct entry entry;
    if (!parse(line, &entry)) {
        return error_set(error, "not a Common or Combined log line: \"%.*s\"", SPAN_SHOWN(line));
    }
    struct date date;
    if (!date_parse(entry.time, &date) || date.day_first != date.month_first) {
        return error_set(error, "the time \"%.*s\" is not like 10/Oct/2000:13:55:36 -0700",
                         SPAN_SHOWN(entry.time));
    }
    struct trace_request request = {.key = cacheable_target(entry.request), .time = date.day_first};
    if (!span_is(entry.bytes, "-") && !span_to_integer(entry.bytes, &request.size)) {
        return error_set(error, "the size \"%.*s\" is not a number", SPAN_SHOWN(entry.bytes));
    }
    if (request.key.length == 0) {
        ++*others;
        return true;
    }
    if (entry.status / 100 != 2) {
        request.size = 0; /* that of an error page, not of the object */
    }
    return reading_set_client(reading, &request, entry.host, error) &&
           trace_add(reading->trace, &request, error);
}

static bool read_entries(struct reading *reading, struct error *error) {
    reading->trace->has_times = true;
    size_t others = 0;
    struct span line;
    while (reading_next_line(reading, &line)) {
        if (!read_entry(reading, line, &others, error)) {
            return false;
        }
    }
    if (others > 0) {
        log_warning("%s: left out %zu requests that are not GET or HEAD", reading->trace->name,
                    others);
    }
    return reading_ended_well(reading, error);
}

const struct format format_log = {"log", recognise, read_entries};
