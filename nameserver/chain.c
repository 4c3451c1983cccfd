#include "nameserver/chain.h"

#include <inttypes.h>
#include <stdlib.h>

/* A place in the chain: a record's number and hash. */
struct link {
    uint64_t number;
    struct digest hash;
};

struct walk {
    void (*visit)(void *context, const struct record *record);
    void *context;
    bool started;
    struct link before;  /* what the oldest record says that it follows */
    struct link dropped; /* what the newest checkpoint says; zeros without one */
    struct link last;
};

static bool missing(uint64_t number, struct error *error) {
    return error_set(error, "record %" PRIu64 " is missing", number);
}

static bool step(void *context, const struct record *record, struct error *error) {
    struct walk *walk = context;
    if (!walk->started) {
        walk->started = true;
        walk->before = (struct link){record->number - 1, record->previous};
        walk->last = walk->before;
    }
    if (record->number != walk->last.number + 1) {
        return missing(walk->last.number + 1, error);
    }
    struct digest hash = record_hash(record);
    if (!digest_equal(&hash, &record->hash)) {
        return error_set(error, "record %" PRIu64 " was altered: it does not match its hash",
                         record->number);
    }
    if (!digest_equal(&record->previous, &walk->last.hash)) {
        return error_set(error,
                         "record %" PRIu64 " was altered: the next one names another hash for it",
                         walk->last.number);
    }
    if (record->kind == RECORD_CHECKPOINT) {
        walk->dropped = (struct link){strtoull(record->name, NULL, 10), record->digest};
    }
    walk->last = (struct link){record->number, record->hash};
    if (walk->visit != NULL) {
        walk->visit(walk->context, record);
    }
    return true;
}

bool chain_verify(struct ledger *ledger, void (*visit)(void *context, const struct record *record),
                  void *context, struct error *error) {
    struct walk walk = {.visit = visit, .context = context};
    if (!ledger_read(ledger, UINT64_MAX, step, &walk, error)) {
        return false;
    }
    struct ledger_span span = ledger_span(ledger);
    if (walk.last.number < span.last) {
        return missing(walk.last.number + 1, error);
    }
    if (walk.before.number > walk.dropped.number) {
        return missing(walk.dropped.number + 1, error);
    }
    if (!digest_equal(&walk.before.hash, &walk.dropped.hash)) {
        return error_set(error, "record %" PRIu64 " was altered: it does not start the chain",
                         walk.before.number + 1);
    }
    if (walk.last.number > span.last) {
        return error_set(error, "record %" PRIu64 " was added after the head", span.last + 1);
    }
    return digest_equal(&walk.last.hash, &span.head) ||
           error_set(error, "record %" PRIu64 " was altered: the head names another hash for it",
                     span.last);
}
