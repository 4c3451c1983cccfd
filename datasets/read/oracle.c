/* libCacheSim's oracleGeneral: little-endian records of u32 time, u64 key, u32 size and i64
 * position of the next access. */
#include "common/clock.h"
#include "datasets/read/format.h"

enum {
    KEY_AT = 4,
    SIZE_AT = 12,
    NEXT_AT = 16,
    RECORD_BYTES = 24
};

_Static_assert(SOURCE_BLOCK_BYTES % RECORD_BYTES == 0, "no record may lie across two blocks");

static uint64_t little_endian(const char *bytes, size_t length) {
    uint64_t value = 0;
    for (size_t i = 0; i < length; i++) {
        value |= (uint64_t)(unsigned char)bytes[i] << (8 * i);
    }
    return value;
}

/* The format has no signature, but eight bytes of text, even in UTF-32, are never this small. */
static bool is_position(int64_t next) {
    return next == INT64_MAX || (next >= -2 && next < INT64_C(1) << 35);
}

static bool recognise(const struct reading *reading) {
    struct span block = source_block(reading->source);
    for (size_t at = 0; at + RECORD_BYTES <= block.length; at += RECORD_BYTES) {
        if (!is_position((int64_t)little_endian(block.start + at + NEXT_AT, 8))) {
            return false;
        }
    }
    return block.length >= RECORD_BYTES;
}

static bool read_records(struct reading *reading, struct error *error) {
    reading->trace->has_times = true;
    for (struct span rest = source_block(reading->source); rest.length > 0;
         rest = source_block(reading->source)) {
        for (; rest.length >= RECORD_BYTES; rest = span_after(rest, RECORD_BYTES)) {
            struct trace_request request = {.time = (int64_t)little_endian(rest.start, 4) * SECOND,
                                            .size = little_endian(rest.start + SIZE_AT, 4)};
            if (!reading_add_numbered(reading, request, little_endian(rest.start + KEY_AT, 8),
                                      error)) {
                return false;
            }
        }
        if (rest.length > 0) {
            return error_set(error,
                             "record %zu is cut short: it has %zu of oracleGeneral's %d bytes",
                             reading->trace->length + 1, rest.length, RECORD_BYTES);
        }
        if (!source_advance(reading->source, error)) {
            return false;
        }
    }
    return true;
}

const struct format format_oracle = {"oracle", recognise, read_records};
