#include "edged/cluster/consistency.h"

#include "common/memory.h"

#include <stdatomic.h>
#include <xxhash.h>

/* A hash stands in for the text, so the log has a fixed size. A collision costs one fetch. */
struct logged_purge {
    uint64_t ticket; /* the first that is clear of it */
    uint64_t hash;
    uint32_t length;
    bool is_prefix;
};

/* Every valid entry reflects the sender's purges up to `covered`: each was applied here, or came
 * before a doubt. */
struct sender {
    uint64_t boot_id;
    uint64_t covered;
    uint64_t skipped;   /* the highest number that only a doubt covers */
    uint64_t announced; /* the highest heard of; above `covered` while some are awaited */
    int64_t awaited_until;
    uint64_t awaited; /* the number that is due by then */
    int64_t demand_until;
    int64_t spread_until;
    int64_t heard;
};

struct consistency {
    _Atomic uint64_t ticket;
    _Atomic uint64_t horizon;
    _Atomic int64_t trusted_until;
    bool strict;
    int64_t contact_since;
    int64_t contact_until;
    int64_t wary_until; /* 0 but after a stall */
    uint64_t doubts;

    struct logged_purge *log; /* a ring, once it has grown to the limit */
    size_t log_capacity;
    uint64_t logged;
    uint64_t log_floor; /* lower tickets are older than the log */

    struct sender *senders;
    size_t sender_count;
    size_t sender_capacity;
};

struct consistency *consistency_create(bool strict) {
    struct consistency *consistency = memory_new(1, sizeof(*consistency));
    consistency->strict = strict;
    consistency->contact_until = INT64_MIN;
    atomic_init(&consistency->trusted_until, strict ? INT64_MIN : INT64_MAX);
    return consistency;
}

void consistency_destroy(struct consistency *consistency) {
    if (consistency) {
        free(consistency->log);
        free(consistency->senders);
        free(consistency);
    }
}

struct horizon consistency_horizon(const struct consistency *consistency) {
    /* Writers doubt before they extend the trust, so this order never pairs new trust with an old
     * horizon. */
    int64_t trusted_until = atomic_load(&consistency->trusted_until);
    return (struct horizon){atomic_load(&consistency->horizon), trusted_until};
}

uint64_t consistency_ticket(const struct consistency *consistency) {
    return atomic_load(&consistency->ticket);
}

void consistency_purge(struct consistency *consistency, const struct purge *purge) {
    size_t slot = consistency->logged % CONSISTENCY_LOG_LIMIT;
    consistency->log = memory_reserve(consistency->log, &consistency->log_capacity, slot + 1,
                                      sizeof(*consistency->log));
    if (consistency->logged++ >= CONSISTENCY_LOG_LIMIT) {
        consistency->log_floor = consistency->log[slot].ticket;
    }
    size_t length = strlen(purge->text);
    consistency->log[slot] =
        (struct logged_purge){++consistency->ticket, XXH3_64bits(purge->text, length),
                              (uint32_t)length, purge->is_prefix};
}

static bool logged_purge_matches(const struct logged_purge *purge, const char *name,
                                 size_t length) {
    return purge->length <= length &&
           (purge->is_prefix || purge->length == length || name[purge->length] == ' ') &&
           XXH3_64bits(name, purge->length) == purge->hash;
}

bool consistency_purged_since(const struct consistency *consistency, const char *name,
                              uint64_t ticket) {
    if (ticket < consistency->log_floor) {
        return true;
    }
    size_t length = strlen(name);
    for (uint64_t age = 1; age <= consistency->logged && age <= CONSISTENCY_LOG_LIMIT; age++) {
        const struct logged_purge *purge =
            &consistency->log[(consistency->logged - age) % CONSISTENCY_LOG_LIMIT];
        if (purge->ticket <= ticket) {
            break;
        }
        if (logged_purge_matches(purge, name, length)) {
            return true;
        }
    }
    return false;
}

void consistency_doubt(struct consistency *consistency) {
    consistency->horizon = ++consistency->ticket;
    consistency->doubts++;
    for (size_t index = 0; index < consistency->sender_count; index++) {
        struct sender *sender = &consistency->senders[index];
        if (sender->announced > sender->covered) {
            sender->covered = sender->skipped = sender->announced;
        }
    }
}

uint64_t consistency_doubt_count(const struct consistency *consistency) {
    return consistency->doubts;
}

static struct sender *find_sender(const struct consistency *consistency, uint64_t boot_id) {
    for (size_t index = 0; index < consistency->sender_count; index++) {
        if (consistency->senders[index].boot_id == boot_id) {
            return &consistency->senders[index];
        }
    }
    return NULL;
}

static struct sender *room_for_sender(struct consistency *consistency) {
    if (consistency->sender_count < CONSISTENCY_SENDER_LIMIT) {
        consistency->senders =
            memory_reserve(consistency->senders, &consistency->sender_capacity,
                           consistency->sender_count + 1, sizeof(*consistency->senders));
        return &consistency->senders[consistency->sender_count++];
    }
    struct sender *oldest = consistency->senders;
    for (size_t index = 1; index < consistency->sender_count; index++) {
        if (consistency->senders[index].heard < oldest->heard) {
            oldest = &consistency->senders[index];
        }
    }
    if (oldest->announced > oldest->covered) {
        consistency_doubt(consistency);
    }
    return oldest;
}

static struct sender *announce(struct consistency *consistency, struct purge_mark mark,
                               int64_t now) {
    struct sender *sender = find_sender(consistency, mark.boot_id);
    if (!sender) {
        sender = room_for_sender(consistency);
        *sender = (struct sender){.boot_id = mark.boot_id};
    }
    sender->heard = now;
    if (mark.number > sender->announced) {
        sender->announced = mark.number;
        sender->demand_until = now + CONSISTENCY_MARK_LIFETIME;
    }
    return sender;
}

static void await_announced(struct sender *sender, int64_t now) {
    if (sender->awaited <= sender->covered) {
        sender->awaited = sender->announced;
        sender->awaited_until = now + CONSISTENCY_GRACE;
    }
}

bool consistency_receive(struct consistency *consistency, struct purge_mark mark, int64_t now) {
    struct sender *sender = announce(consistency, mark, now);
    if (mark.number <= sender->covered && mark.number > sender->skipped) {
        return false;
    }
    /* Only a witness spreads a mark. If hearsay did too, nodes that keep joining would keep a dead
     * sender's mark going for ever. */
    sender->spread_until = now + CONSISTENCY_MARK_LIFETIME;
    if (mark.number == sender->covered + 1) {
        sender->covered++;
        await_announced(sender, now);
    } else if (mark.number > sender->covered) {
        consistency_doubt(consistency);
    }
    return true;
}

void consistency_hear(struct consistency *consistency, const struct purge_marks *marks,
                      int64_t now) {
    bool behind = false;
    for (size_t index = 0; index < marks->count; index++) {
        struct sender *sender = announce(consistency, marks->items[index], now);
        await_announced(sender, now);
        behind = behind || sender->announced > sender->covered;
    }
    /* A newcomer will never get the purges from before its time, and has little to lose yet. */
    if (behind && now < consistency->contact_since + CONSISTENCY_GRACE) {
        consistency_doubt(consistency);
    }
}

void consistency_tick(struct consistency *consistency, int64_t now) {
    for (size_t index = 0; index < consistency->sender_count; index++) {
        const struct sender *sender = &consistency->senders[index];
        if (sender->awaited > sender->covered && now >= sender->awaited_until) {
            consistency_doubt(consistency);
        }
    }
}

/* After a stall the others may take this node for dead and purge without it, until they hear from
 * it again. So it trusts nothing until its own heartbeat is back, or a lease shows that it is cut
 * off. */
static void renew_trust(struct consistency *consistency, int64_t lease, int64_t now) {
    if (now >= consistency->trusted_until && consistency->wary_until == 0) {
        consistency_doubt(consistency);
        consistency->wary_until = now + lease;
    }
    if (now >= consistency->wary_until) {
        consistency->wary_until = 0;
        consistency->trusted_until = now + lease;
    }
}

void consistency_beat(struct consistency *consistency, int64_t lease, struct purge_marks *marks,
                      int64_t now) {
    if (!consistency->strict) {
        renew_trust(consistency, lease, now);
    }
    for (size_t index = 0; index < consistency->sender_count; index++) {
        const struct sender *sender = &consistency->senders[index];
        if (now < sender->spread_until && marks->count < PURGE_MARK_LIMIT) {
            marks->items[marks->count++] = (struct purge_mark){sender->boot_id, sender->covered};
        }
    }
}

bool consistency_in_contact(const struct consistency *consistency, int64_t now) {
    return now < consistency->contact_until;
}

static void set_contact(struct consistency *consistency, int64_t until) {
    consistency->contact_until = until;
    if (consistency->strict) {
        consistency->trusted_until = until;
    }
}

void consistency_confirm(struct consistency *consistency, int64_t lease_end, int64_t now) {
    if (lease_end <= now || lease_end <= consistency->contact_until) {
        return;
    }
    if (!consistency_in_contact(consistency, now)) {
        consistency_doubt(consistency);
        consistency->contact_since = now;
    }
    set_contact(consistency, lease_end);
    if (consistency->wary_until != 0) {
        consistency->wary_until = 0;
        consistency->trusted_until = lease_end;
    }
}

void consistency_disconnect(struct consistency *consistency) {
    set_contact(consistency, INT64_MIN);
}

bool consistency_demand(const struct consistency *consistency, struct purge_marks *marks,
                        int64_t now) {
    marks->count = 0;
    for (size_t index = 0; index < consistency->sender_count; index++) {
        const struct sender *sender = &consistency->senders[index];
        if (now < sender->demand_until) {
            if (marks->count == PURGE_MARK_LIMIT) {
                return false;
            }
            marks->items[marks->count++] = (struct purge_mark){sender->boot_id, sender->announced};
        }
    }
    return consistency_in_contact(consistency, now);
}

bool consistency_satisfies(const struct consistency *consistency, const struct purge_marks *marks,
                           int64_t now) {
    for (size_t index = 0; index < marks->count; index++) {
        const struct sender *sender = find_sender(consistency, marks->items[index].boot_id);
        if (!sender || sender->covered < marks->items[index].number) {
            return false;
        }
    }
    return consistency_in_contact(consistency, now);
}
