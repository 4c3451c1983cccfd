/* Turns the changes to one node's holdings into numbered batches for the peers' directories. One
 * thread at a time. */
#pragma once

#include "edged/cluster/message.h"

struct announcer;

struct announcer_options {
    int64_t heartbeat; /* the longest time between two batches */
    /* Whether peers may ask for the object now. */
    bool (*is_offered)(void *context, uint64_t id);
    /* Calls announcer_note for every object that the node holds. */
    void (*note_all)(void *context);
    void *context;
};

struct announcer *announcer_create(const struct announcer_options *options);
void announcer_destroy(struct announcer *announcer);

/* Has a snapshot start soon. Until the first call nobody listens, and the announcer is silent. */
void announcer_request_snapshot(struct announcer *announcer);
/* Notes that an object may have come or gone. When too many notes wait, they give way to a gap in
 * the numbers and a snapshot. */
void announcer_note(struct announcer *announcer, uint64_t id);
/* Fills the next batch, whose lists the caller frees. False when none is due. */
bool announcer_next(struct announcer *announcer, int64_t now, struct holdings_message *batch);
