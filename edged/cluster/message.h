/* What the cores of a space tell each other, and its JSON form. A message may be lost, repeated,
 * late or out of order. Any thread; a message has one owner. */
#pragma once

#include "common/error.h"
#include "edged/prefetch/prefetcher.h"

enum message_kind {
    MESSAGE_HOLDINGS, /* changes to what the sender holds */
    MESSAGE_RESYNC,   /* asks peers for a snapshot of their holdings */
    MESSAGE_RULES,
    MESSAGE_DEMAND,   /* what the sender's clients asked for */
    MESSAGE_HAND_OFF, /* asks one peer to take over an object */
    MESSAGE_KINDS
};

enum {
    MESSAGE_MOST_IDS = 2048, /* in one list */
    MESSAGE_MOST_PEERS = 64, /* in one resync */
    MESSAGE_MOST_BYTES = 1 << 20
};

struct id_list {
    uint64_t *ids;
    size_t count;
};

struct holdings_message {
    uint64_t number; /* from 1 after each boot */
    bool snapshot;   /* this batch and the next ones add everything that the sender holds */
    struct id_list added;
    struct id_list removed;
};

struct resync_message {
    char **peers;
    size_t count;
};

struct rules_message {
    char *prefetcher;
    struct prefetch_rule *rules;
    size_t count;
};

struct demand_message {
    uint64_t number;          /* from 1 after each boot */
    uint64_t requests;        /* since the last summary */
    struct id_list requested; /* those requests, or an even sample of them */
    double room_price;        /* of the sender's cheapest copies; 0 while it has room */
};

struct hand_off_message {
    char *taker;
    uint64_t id;
    uint64_t size;
};

/* Owns all that it points to. Only the part that `kind` names is filled. */
struct message {
    enum message_kind kind;
    char *sender;
    uint64_t boot_id;
    struct holdings_message holdings;
    struct resync_message resync;
    struct rules_message rules;
    struct demand_message demand;
    struct hand_off_message hand_off;
};

/* The core knows ids alone, but a peer needs an object's name to fetch it. */
struct message_names {
    /* The name, valid until the next call, or NULL to leave the rule or hand-off out. */
    const char *(*find)(void *context, uint64_t id);
    /* Is told a received name. False, as for a name that does not hash to `id`, drops it too. */
    bool (*learn)(void *context, uint64_t id, const char *name);
    void *context;
};

/* The KIND of the message's topic. */
const char *message_kind_name(enum message_kind kind);

/* An empty message. */
struct message *message_create(enum message_kind kind, const char *sender, uint64_t boot_id);
void message_free(struct message *message);

/* JSON text within MESSAGE_MOST_BYTES, which the caller frees, or NULL when a node's id is not
 * UTF-8 or a hand-off has no name. Without `names`, objects travel nameless. */
char *message_encode(const struct message *message, const struct message_names *names);
/* NULL for anything but a whole, valid message of version 1. `names` may be NULL. */
struct message *message_decode(const char *payload, size_t length,
                               const struct message_names *names, struct error *error);
