#include "common/memory.h"
#include "datasets/load.h"

#define FIELD(name) offsetof(struct trace_settings, name)

enum {
    WORKLOAD_ROWS = 11
};

/* The rows that describe a workload stand last. */
static const struct setting rows[] = {
    {"trace", "FILE", SETTING_TEXT, FIELD(file), NULL, 0, 0,
     "requests to read, plain or compressed; - is standard input"},
    {"format", "NAME", SETTING_TEXT, FIELD(format), "auto", 0, 0,
     "the trace's format: auto, csv, movielens, plain, log, lis or oracle"},
    {"date-order", "ORDER", SETTING_TEXT, FIELD(date_order), "auto", 0, 0,
     "how to read a date such as 01/02/2024: auto, dmy or mdy"},
    {"max-id", "N", SETTING_TEXT, FIELD(max_id), NULL, 0, 0, "keep only numeric keys up to N"},
    {"order", "ORDER", SETTING_TEXT, FIELD(order), "time", 0, 0,
     "time (a stable sort, where the trace has times) or file"},
    {"first", "N", SETTING_INTEGER, FIELD(first), NULL, 1, 0, "then keep the first N requests"},
    {"last", "N", SETTING_INTEGER, FIELD(last), NULL, 1, 0, "then keep the last N requests"},
    {"split", "MODE", SETTING_TEXT, FIELD(split), "blocks", 0, 0,
     "how nodes share the requests: blocks, client or round-robin"},

    {"workload", "NAME", SETTING_TEXT, FIELD(workload), NULL, 0, 0,
     "synthetic requests: zipf (the default), 70-30, shifting or video"},
    {"requests", "N", SETTING_INTEGER, FIELD(requests), NULL, 1, TRACE_MOST_REQUESTS,
     "length of the workload (default 20000)"},
    {"seed", "S", SETTING_INTEGER, FIELD(seed), "1", 0, 0,
     "seed of the workload and the arrivals; in sim, of every random choice"},
    {"keys", "N", SETTING_INTEGER, FIELD(keys), NULL, 1, 100e6,
     "keys of the workload (default 1000), or titles of video (default 200)"},
    {"zipf", "S,...", SETTING_TEXT, FIELD(exponents), NULL, 0, 0,
     "Zipf exponent (default 1); a list gives one workload each"},
    {"clients", "N", SETTING_INTEGER, FIELD(clients), NULL, 1, 10e6,
     "clients of the workload (default 100), or viewers at a time of video (default 20)"},
    {"shift-every", "N", SETTING_INTEGER, FIELD(shift_every), "2500", 1, 0,
     "shifting: requests between two changes of popularity"},
    {"segments", "N", SETTING_INTEGER, FIELD(segments), "20", 1, 1e6, "video: segments of a title"},
    {"leave", "SHARE", SETTING_NUMBER, FIELD(leave), "0.03", 0, 1,
     "video: share of viewers who leave after each segment"},
    {"min-size", "BYTES", SETTING_BYTES, FIELD(least_size), NULL, 1, 0x1p40,
     "with --max-size: give the workload's keys log-uniform sizes"},
    {"max-size", "BYTES", SETTING_BYTES, FIELD(most_size), NULL, 1, 0x1p40,
     "the largest of those sizes"},
};

const struct setting_table trace_setting_table = {"Choosing requests", rows, COUNT_OF(rows)};
const struct setting_table workload_setting_table = {
    "Workload", rows + COUNT_OF(rows) - WORKLOAD_ROWS, WORKLOAD_ROWS};
