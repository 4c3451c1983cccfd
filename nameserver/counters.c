#include "nameserver/counters.h"

#define LATENCY(operation)                                                                        \
    {                                                                                             \
        "latency", METRIC_LATENCY, "Time to resolve a name, or to record a change.", "operation", \
            operation                                                                             \
    }

const struct metric nameserver_metrics[NAMESERVER_METRIC_COUNT] = {
    [NAMESERVER_RESOLUTIONS] = METRIC_COUNTER_ROW("resolutions", "Names asked for."),
    [NAMESERVER_UNKNOWN] = METRIC_COUNTER_ROW("unknown", "Names asked for and not known."),
    [NAMESERVER_REGISTRATIONS] =
        METRIC_COUNTER_ROW("registrations", "New pairs of name and digest recorded."),
    [NAMESERVER_PURGES] = METRIC_COUNTER_ROW("purges", "Purges recorded."),
    [NAMESERVER_COMMANDS] = METRIC_COUNTER_ROW("commands", "Commands sent to the edges."),
    [NAMESERVER_NAMES] = METRIC_GAUGE_ROW("names", "Names known."),
    [NAMESERVER_LEDGER_RECORDS] =
        METRIC_GAUGE_ROW("ledger_records", "Records that the ledger holds."),
    [NAMESERVER_LEDGER_BYTES] = METRIC_GAUGE_ROW("ledger_bytes", "Size of the ledger."),
    [NAMESERVER_LEDGER_COMMITS] =
        METRIC_COUNTER_ROW("ledger_commits", "Groups of changes written."),
    [NAMESERVER_LEDGER_CHECKPOINTS] =
        METRIC_COUNTER_ROW("ledger_checkpoints", "Checkpoints written."),
    [NAMESERVER_LEDGER_FAILURES] =
        METRIC_COUNTER_ROW("ledger_failures", "Writes to the ledger that failed."),
    [NAMESERVER_BROKER_CONNECTED] =
        METRIC_GAUGE_ROW("broker_connected", "1 while connected to the broker."),
    [NAMESERVER_RESOLVE_LATENCY] = LATENCY("resolve"),
    [NAMESERVER_RECORD_LATENCY] = LATENCY("record"),
};
