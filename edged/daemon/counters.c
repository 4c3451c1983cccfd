#include "edged/daemon/counters.h"

#define COUNT(id, name, help) [COUNTER_##id] = METRIC_COUNTER_ROW(name, help)
#define GAUGE(id, name, help) [COUNTER_##id] = METRIC_GAUGE_ROW(name, help)
#define LATENCY(id, source) \
    [COUNTER_##id] = {"latency", METRIC_LATENCY, "Time until a response begins", "source", (source)}

static const struct metric table[COUNTER_COUNT] = {
    COUNT(REQUESTS, "requests", "Client requests: local hits, peer hits, origin misses and errors"),
    COUNT(LOCAL_HITS, "local_hits", "Requests answered from this edge's store without a transfer"),
    COUNT(PEER_HITS, "peer_hits", "Requests that waited for a peer"),
    COUNT(ORIGIN_MISSES, "origin_misses", "Requests that waited for the origin"),
    COUNT(ERRORS, "errors", "Requests that got no answer"),
    COUNT(ORIGIN_FETCHES, "origin_fetches", "Requests sent to the origin, prefetches included"),
    COUNT(PEER_TRANSFERS, "peer_transfers",
          "Verified bodies taken from peers, prefetches included"),
    COUNT(PREFETCHES, "prefetches", "Prefetches made"),
    COUNT(PREFETCHES_USED, "prefetches_used",
          "Prefetched objects that were requested while still held"),
    COUNT(REVALIDATIONS, "revalidations", "Stored responses that the origin confirmed with a 304"),
    COUNT(STALE_SERVED, "stale_served",
          "Responses served past their lifetime, as their headers allow"),
    COUNT(COLLAPSED, "collapsed", "Requests that joined a fetch under way"),
    COUNT(UNCACHEABLE, "uncacheable", "Origin responses that could not be stored"),
    COUNT(BROKEN_STREAMS, "broken_streams", "Responses that broke off after their head was sent"),
    GAUGE(CONNECTIONS, "connections", "Open client connections"),
    GAUGE(FILLS, "fills", "Fetches under way"),
    GAUGE(OBJECTS, "objects", "Stored objects"),
    GAUGE(BYTES, "bytes", "Bytes of stored objects, with their metadata"),
    COUNT(EVICTIONS, "evictions", "Objects evicted to make room"),
    GAUGE(PEERS, "peers", "Other live edges; 0 while cut off"),
    GAUGE(DIRECTORY_COPIES, "directory_copies", "Copies that peers are known to hold"),
    COUNT(PEERS_SERVED, "peers_served", "Bodies handed to peers"),
    COUNT(PEER_REFUSALS, "peer_refusals", "Transfers that a peer declined, having no valid copy"),
    COUNT(PEER_FAILURES, "peer_failures", "Transfers that timed out or broke"),
    COUNT(DIGEST_MISMATCHES, "digest_mismatches",
          "Peers' bodies discarded for want of the name server's digest"),
    COUNT(NAMES_RESOLVED, "names_resolved", "Lookups sent to the name server"),
    COUNT(NAMES_REGISTERED, "names_registered", "Names that the name server acknowledged"),
    COUNT(NAMES_DROPPED, "names_dropped",
          "Registrations that the name server refused, or that had no room to wait"),
    GAUGE(NAMESERVER_REACHABLE, "nameserver_reachable", "1 while the name server answers"),
    COUNT(PURGES, "purges", "Purges and invalidations applied"),
    COUNT(DOUBTS, "doubts", "Times that every entry became uncertain"),
    GAUGE(IN_CONTACT, "in_contact", "1 while this edge's heartbeats come back from the broker"),
    COUNT(CONTROL_MESSAGES_SENT, "control_messages_sent", "MQTT messages sent"),
    COUNT(CONTROL_MESSAGES_RECEIVED, "control_messages_received", "MQTT messages received"),
    COUNT(CONTROL_BYTES_SENT, "control_bytes_sent", "Bytes of MQTT topics and payloads sent"),
    COUNT(CONTROL_BYTES_RECEIVED, "control_bytes_received",
          "Bytes of MQTT topics and payloads received"),
    COUNT(CONTROL_MESSAGES_DROPPED, "control_messages_dropped",
          "MQTT messages dropped at a limit or while disconnected"),
    COUNT(CONTROL_MESSAGES_REJECTED, "control_messages_rejected",
          "MQTT messages that were malformed or wrongly signed"),
    LATENCY(LATENCY_LOCAL, "local"),
    LATENCY(LATENCY_PEER, "peer"),
    LATENCY(LATENCY_ORIGIN, "origin"),
};

struct metrics *counters_create(void) {
    return metrics_create("edged", table, COUNTER_COUNT);
}

const char *counters_name(enum counter counter) {
    return table[counter].name;
}
