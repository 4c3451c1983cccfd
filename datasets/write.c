#include "datasets/write.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "common/span.h"
#include "datasets/sort.h"

#include <inttypes.h>
#include <string.h>

enum {
    YEAR_2000 = 946684800,
    PROGRESS_STEP = 1 << 16
};

struct trace_writer {
    const char *name;
    void (*write_header)(const struct trace *trace, FILE *file);
    void (*write_row)(const struct trace *trace, const struct trace_row *row, FILE *file);
    bool holds_sizes;
    bool by_user_and_movie;
};

static void write_csv_header(const struct trace *trace, FILE *file) {
    fprintf(file, "timestamp,client,key%s\n", trace_has_sizes(trace) ? ",size" : "");
}

static void write_csv_row(const struct trace *trace, const struct trace_row *row, FILE *file) {
    fprintf(file, "%" PRId64 ",%" PRIu32 ",%s", row->time / SECOND, row->client + 1,
            trace_key(trace, row->key));
    if (trace_has_sizes(trace)) {
        fprintf(file, ",%" PRIu64, trace_size(trace, row->key));
    }
    fputc('\n', file);
}

static void write_plain_row(const struct trace *trace, const struct trace_row *row, FILE *file) {
    fprintf(file, "%s\n", trace_key(trace, row->key));
}

static void write_ratings_header(const struct trace *trace, FILE *file) {
    (void)trace;
    fputs("userId,movieId,rating,timestamp\n", file);
}

static void write_rating(const struct trace *trace, const struct trace_row *row, FILE *file) {
    unsigned half_stars = 1 + (unsigned)(random_mix((uint64_t)row->time) % 10);
    fprintf(file, "%" PRIu32 ",%s,%u.%u,%" PRId64 "\n", row->client + 1, trace_key(trace, row->key),
            half_stars / 2, half_stars % 2 * 5, row->time / SECOND);
}

static const struct trace_writer writers[] = {
    {"csv", write_csv_header, write_csv_row, .holds_sizes = true},
    {"plain", NULL, write_plain_row, .holds_sizes = false},
    {"movielens", write_ratings_header, write_rating, .by_user_and_movie = true},
};

const struct trace_writer *trace_writer_named(const char *name, struct error *error) {
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        if (strcmp(name, writers[i].name) == 0) {
            return &writers[i];
        }
    }
    error_set(error, "--format is csv, plain or movielens, not \"%s\"", name);
    return NULL;
}

bool trace_writer_check(const struct trace_writer *writer, const struct trace *workload,
                        struct error *error) {
    uint64_t id = 0;
    if (writer->by_user_and_movie && !span_to_integer(span_of(trace_key(workload, 0)), &id)) {
        return error_set(error, "the keys of %s are no movie ids; use --format csv",
                         trace_origin(workload)->name);
    }
    return writer->holds_sizes || !trace_has_sizes(workload) ||
           error_set(error, "--format %s has no sizes; use --format csv", writer->name);
}

static uint64_t user_and_movie(const void *trace, const struct trace_row *row) {
    uint64_t movie = 0;
    span_to_integer(span_of(trace_key(trace, row->key)), &movie);
    return (uint64_t)row->client << 32 | movie;
}

void trace_writer_write(const struct trace_writer *writer, const struct trace *workload, FILE *file,
                        const struct trace_progress *progress) {
    size_t length = trace_length(workload);
    struct trace_row *rows = memory_copy(trace_rows(workload), length * sizeof(*rows));
    for (size_t i = 0; i < length; i++) {
        rows[i].time = (YEAR_2000 + (int64_t)i) * SECOND;
    }
    if (writer->by_user_and_movie) {
        rows = sort_rows(rows, length, (struct row_order){user_and_movie, workload}, NULL);
    }
    if (writer->write_header != NULL) {
        writer->write_header(workload, file);
    }
    for (size_t i = 0; i < length && !ferror(file); i++) {
        writer->write_row(workload, &rows[i], file);
        if (i % PROGRESS_STEP == 0) {
            trace_progress_report(progress, "writing", i, length);
        }
    }
    free(rows);
}
