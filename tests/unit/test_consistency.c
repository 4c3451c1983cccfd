#include "edged/cluster/consistency.h"
#include "tests/unit/unit.h"

#define LEASE (5 * SECOND)
#define START (100 * SECOND)
#define LATER (START + SECOND)

enum {
    SENDER = 7
};

static struct consistency *joined(bool strict) {
    struct consistency *consistency = consistency_create(strict);
    consistency_confirm(consistency, START + LEASE, START);
    return consistency;
}

static bool is_valid(const struct consistency *consistency, uint64_t ticket, int64_t now) {
    return consistency_state(ticket, consistency_horizon(consistency), INT64_MAX, now) ==
           ENTRY_VALID;
}

static bool receive(struct consistency *consistency, uint64_t number) {
    return consistency_receive(consistency, (struct purge_mark){SENDER, number}, LATER);
}

static void hear(struct consistency *consistency, uint64_t number, int64_t now) {
    consistency_hear(consistency, &(struct purge_marks){{{SENDER, number}}, 1}, now);
}

static void an_entry_is_valid_until_its_lifetime_ends_or_a_doubt(void) {
    struct consistency *consistency = consistency_create(false);
    uint64_t ticket = consistency_ticket(consistency);
    struct horizon horizon = consistency_horizon(consistency);
    CU_ASSERT_EQUAL(consistency_state(ticket, horizon, 10, 9), ENTRY_VALID);
    CU_ASSERT_EQUAL(consistency_state(ticket, horizon, 10, 10), ENTRY_UNCERTAIN);
    consistency_doubt(consistency);
    CU_ASSERT_FALSE(is_valid(consistency, ticket, 0));
    CU_ASSERT(is_valid(consistency, consistency_ticket(consistency), 0));
    consistency_destroy(consistency);
}

static void the_guard_knows_keys_variants_and_prefixes(void) {
    struct consistency *consistency = consistency_create(false);
    uint64_t before = consistency_ticket(consistency);
    consistency_purge(consistency, &(struct purge){"/a", false});
    uint64_t between = consistency_ticket(consistency);
    consistency_purge(consistency, &(struct purge){"/video/", true});
    CU_ASSERT(consistency_purged_since(consistency, "/a", before));
    CU_ASSERT(consistency_purged_since(consistency, "/a 00ff", before));
    CU_ASSERT_FALSE(consistency_purged_since(consistency, "/ab", before));
    CU_ASSERT_FALSE(consistency_purged_since(consistency, "/a", between));
    CU_ASSERT(consistency_purged_since(consistency, "/video/1.ts", between));
    CU_ASSERT_FALSE(consistency_purged_since(consistency, "/video", between));
    CU_ASSERT(is_valid(consistency, before, 0));
    consistency_destroy(consistency);
}

static void the_guard_refuses_what_is_older_than_its_log(void) {
    struct consistency *consistency = consistency_create(false);
    for (int count = 0; count < CONSISTENCY_LOG_LIMIT; count++) {
        consistency_purge(consistency, &(struct purge){"/other", false});
    }
    CU_ASSERT_FALSE(consistency_purged_since(consistency, "/a", 0));
    consistency_purge(consistency, &(struct purge){"/other", false});
    CU_ASSERT(consistency_purged_since(consistency, "/a", 0));
    CU_ASSERT_FALSE(consistency_purged_since(consistency, "/a", 1));
    consistency_destroy(consistency);
}

static void a_gap_raises_doubt_and_a_repeat_does_nothing(void) {
    struct consistency *consistency = joined(false);
    uint64_t ticket = consistency_ticket(consistency);
    CU_ASSERT(receive(consistency, 1));
    CU_ASSERT(receive(consistency, 2));
    CU_ASSERT_FALSE(receive(consistency, 2));
    CU_ASSERT(is_valid(consistency, ticket, LATER));
    CU_ASSERT(receive(consistency, 4));
    CU_ASSERT_FALSE(is_valid(consistency, ticket, LATER));
    ticket = consistency_ticket(consistency);
    CU_ASSERT(receive(consistency, 3));
    CU_ASSERT(receive(consistency, 5));
    CU_ASSERT(is_valid(consistency, ticket, LATER));
    consistency_destroy(consistency);
}

static void a_purge_that_was_heard_of_has_a_grace_to_arrive(void) {
    struct consistency *consistency = joined(false);
    uint64_t ticket = consistency_ticket(consistency);
    hear(consistency, 1, LATER);
    receive(consistency, 1);
    consistency_tick(consistency, LATER + CONSISTENCY_GRACE);
    hear(consistency, 2, LATER + SECOND);
    consistency_tick(consistency, LATER + SECOND + CONSISTENCY_GRACE - 1);
    CU_ASSERT(is_valid(consistency, ticket, LATER));
    consistency_tick(consistency, LATER + SECOND + CONSISTENCY_GRACE);
    CU_ASSERT_FALSE(is_valid(consistency, ticket, LATER));
    consistency_destroy(consistency);
}

static void cut_off_it_serves_unless_strict_and_doubts_on_return(void) {
    for (int strict = 0; strict < 2; strict++) {
        struct consistency *consistency = joined(strict);
        uint64_t ticket = consistency_ticket(consistency);
        CU_ASSERT(is_valid(consistency, ticket, START + LEASE - 1));
        CU_ASSERT_EQUAL(is_valid(consistency, ticket, START + LEASE), !strict);
        consistency_disconnect(consistency);
        CU_ASSERT_EQUAL(is_valid(consistency, ticket, LATER), !strict);
        consistency_confirm(consistency, LATER + LEASE, LATER);
        CU_ASSERT_FALSE(is_valid(consistency, ticket, LATER));
        CU_ASSERT(is_valid(consistency, consistency_ticket(consistency), LATER));
        consistency_destroy(consistency);
    }
}

static void a_stall_past_the_lease_raises_doubt_before_any_tick(void) {
    struct consistency *consistency = joined(false);
    struct purge_marks marks = {0};
    consistency_beat(consistency, LEASE, &marks, START);
    uint64_t ticket = consistency_ticket(consistency);
    CU_ASSERT(is_valid(consistency, ticket, START + LEASE - 1));
    CU_ASSERT_FALSE(is_valid(consistency, ticket, START + LEASE));
    consistency_beat(consistency, LEASE, &marks, START + LEASE);
    CU_ASSERT_FALSE(is_valid(consistency, ticket, START + LEASE));
    consistency_destroy(consistency);
}

static void after_a_stall_nothing_is_trusted_until_contact_or_another_lease(void) {
    for (int confirmed = 0; confirmed < 2; confirmed++) {
        struct consistency *consistency = joined(false);
        struct purge_marks marks = {0};
        int64_t now = START + LEASE;
        consistency_beat(consistency, LEASE, &marks, START);
        consistency_beat(consistency, LEASE, &marks, now);
        CU_ASSERT_FALSE(is_valid(consistency, consistency_ticket(consistency), now));
        if (confirmed) {
            consistency_confirm(consistency, now + LEASE, now);
        } else {
            now += LEASE;
            consistency_beat(consistency, LEASE, &marks, now);
        }
        CU_ASSERT(is_valid(consistency, consistency_ticket(consistency), now));
        consistency_destroy(consistency);
    }
}

static void a_peer_answers_only_once_it_has_applied_as_much(void) {
    struct consistency *asker = joined(false);
    struct consistency *holder = joined(false);
    struct purge_marks marks;
    receive(asker, 1);
    CU_ASSERT(consistency_demand(asker, &marks, LATER));
    CU_ASSERT_FALSE(consistency_satisfies(holder, &marks, LATER));
    receive(holder, 1);
    CU_ASSERT(consistency_satisfies(holder, &marks, LATER));
    CU_ASSERT_FALSE(consistency_satisfies(holder, &marks, START + LEASE));
    CU_ASSERT_FALSE(consistency_demand(asker, &marks, START + LEASE));
    consistency_destroy(asker);
    consistency_destroy(holder);
}

static void a_newcomer_adopts_old_marks_and_does_not_spread_them(void) {
    struct consistency *newcomer = joined(false);
    struct purge_marks marks = {0};
    hear(newcomer, 40, START);
    uint64_t ticket = consistency_ticket(newcomer);
    consistency_beat(newcomer, LEASE, &marks, START);
    CU_ASSERT_EQUAL(marks.count, 0);
    receive(newcomer, 41);
    consistency_tick(newcomer, LATER);
    CU_ASSERT(is_valid(newcomer, ticket, LATER));
    consistency_beat(newcomer, LEASE, &marks, LATER);
    CU_ASSERT(marks.count == 1 && marks.items[0].number == 41);
    consistency_destroy(newcomer);
}

static void with_too_many_senders_no_peer_is_asked_until_their_marks_age(void) {
    struct consistency *consistency = joined(false);
    struct purge_marks marks;
    for (uint64_t boot = 1; boot <= 2 * CONSISTENCY_SENDER_LIMIT; boot++) {
        consistency_receive(consistency, (struct purge_mark){boot, 1}, LATER);
    }
    CU_ASSERT_FALSE(consistency_demand(consistency, &marks, LATER));
    int64_t now = LATER + CONSISTENCY_MARK_LIFETIME;
    consistency_confirm(consistency, now + LEASE, now);
    CU_ASSERT(consistency_demand(consistency, &marks, now));
    CU_ASSERT_EQUAL(marks.count, 0);
    consistency_destroy(consistency);
}

UNIT_MAIN(TEST(an_entry_is_valid_until_its_lifetime_ends_or_a_doubt),
          TEST(the_guard_knows_keys_variants_and_prefixes),
          TEST(the_guard_refuses_what_is_older_than_its_log),
          TEST(a_gap_raises_doubt_and_a_repeat_does_nothing),
          TEST(a_purge_that_was_heard_of_has_a_grace_to_arrive),
          TEST(cut_off_it_serves_unless_strict_and_doubts_on_return),
          TEST(a_stall_past_the_lease_raises_doubt_before_any_tick),
          TEST(after_a_stall_nothing_is_trusted_until_contact_or_another_lease),
          TEST(a_peer_answers_only_once_it_has_applied_as_much),
          TEST(a_newcomer_adopts_old_marks_and_does_not_spread_them),
          TEST(with_too_many_senders_no_peer_is_asked_until_their_marks_age))
