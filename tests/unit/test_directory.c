#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "tests/unit/cores.h"
#include "tests/unit/unit.h"

#include <string.h>

static void start(struct cores *cores, size_t count, uint64_t capacity,
                  const struct node_tuning *tuning) {
    *cores = (struct cores){
        .count = count,
        .options = {.capacity = capacity, .policy = "lru", .scheme = "siblings", .tuning = tuning}};
    cores_start(cores);
}

static bool would_ask(const struct cores *cores, size_t index, uint64_t id, const char *peer) {
    const char *holder = node_nearest_holder(cores->nodes[index], id);
    return peer == NULL || holder == NULL ? peer == holder : strcmp(holder, peer) == 0;
}

static uint64_t copies_known(const struct cores *cores, size_t index) {
    return node_figures(cores->nodes[index]).directory_copies;
}

static void lose_next_message(struct cores *cores, size_t index) {
    struct message *message = node_next_message(cores->nodes[index], cores->now);
    CU_ASSERT_PTR_NOT_NULL(message);
    message_free(message);
}

static void the_nearest_live_holder_is_asked(void) {
    struct cores cores;
    start(&cores, 4, 2, NULL);
    for (size_t i = 1; i < 4; i++) {
        cores_offer(&cores, i, 7, SOURCE_ORIGIN);
    }
    cores_exchange(&cores, 0);
    struct node *node = cores.nodes[0];
    node_peer_measured(node, "2", 900);
    node_peer_measured(node, "3", 300);
    CU_ASSERT(would_ask(&cores, 0, 7, "3"));
    node_peer_failed(node, "3");
    CU_ASSERT(would_ask(&cores, 0, 7, "2"));
    node_peer_lacks(node, "2", 7);
    CU_ASSERT(would_ask(&cores, 0, 7, "1"));
    node_peer_down(node, "1");
    CU_ASSERT(would_ask(&cores, 0, 7, NULL));
    node_peer_measured(node, "3", 300);
    CU_ASSERT(would_ask(&cores, 0, 7, "3"));
    cores_stop(&cores);
}

static void a_lost_last_batch_is_noticed_at_the_heartbeat(void) {
    struct cores cores;
    start(&cores, 2, 1, NULL);
    cores_offer(&cores, 1, 7, SOURCE_ORIGIN);
    cores_exchange(&cores, 0);
    cores_offer(&cores, 1, 8, SOURCE_ORIGIN);
    lose_next_message(&cores, 1);
    cores_exchange(&cores, SECOND);
    CU_ASSERT(would_ask(&cores, 0, 7, "1"));
    cores_exchange(&cores, 2 * SECOND);
    CU_ASSERT(would_ask(&cores, 0, 7, NULL));
    CU_ASSERT(would_ask(&cores, 0, 8, "1"));
    cores_stop(&cores);
}

static void a_batch_from_an_earlier_boot_is_ignored(void) {
    struct cores cores;
    start(&cores, 2, 2, NULL);
    cores_offer(&cores, 1, 7, SOURCE_ORIGIN);
    cores_exchange(&cores, 0);
    cores_offer(&cores, 1, 8, SOURCE_ORIGIN);
    struct message *late = node_next_message(cores.nodes[1], cores.now);
    cores_restart(&cores, 1, 2);
    cores_broadcast(&cores, late);
    message_free(late);
    CU_ASSERT_EQUAL(copies_known(&cores, 0), 0);
    cores_stop(&cores);
}

static void a_snapshot_comes_in_bounded_batches_and_disturbs_nobody_else(void) {
    enum {
        HELD = 2 * MESSAGE_MOST_IDS + 1
    };
    struct cores cores;
    start(&cores, 3, HELD, NULL);
    for (uint64_t id = 0; id < HELD; id++) {
        cores_offer(&cores, 1, id, SOURCE_ORIGIN);
    }
    cores_exchange(&cores, SECOND);
    cores_restart(&cores, 0, 2);
    int batches = 0;
    for (struct message *message; (message = node_next_message(cores.nodes[1], cores.now));) {
        batches += message->kind == MESSAGE_HOLDINGS;
        CU_ASSERT(message->holdings.added.count <= MESSAGE_MOST_IDS);
        cores_broadcast(&cores, message);
        message_free(message);
        CU_ASSERT_EQUAL(copies_known(&cores, 2), HELD);
    }
    CU_ASSERT_EQUAL(batches, 3);
    CU_ASSERT_EQUAL(copies_known(&cores, 0), HELD);
    cores_stop(&cores);
}

static void changes_that_pile_up_unsent_give_way_to_a_snapshot(void) {
    enum {
        OFFERS = 100000
    };
    struct cores cores;
    start(&cores, 2, 1, NULL);
    cores_offer(&cores, 1, 0, SOURCE_ORIGIN);
    cores_exchange(&cores, SECOND);
    for (uint64_t id = 1; id <= OFFERS; id++) {
        cores_offer(&cores, 1, id, SOURCE_ORIGIN);
    }
    cores_exchange(&cores, SECOND);
    cores_exchange(&cores, SECOND);
    CU_ASSERT_EQUAL(copies_known(&cores, 0), 1);
    CU_ASSERT(would_ask(&cores, 0, OFFERS, "1"));
    cores_stop(&cores);
}

static void peers_and_copies_past_the_limits_are_left_out(void) {
    struct node_tuning tuning;
    node_tuning_defaults(&tuning);
    tuning.cluster.peer_limit = 2;
    tuning.cluster.directory_limit = 5;
    struct cores cores;
    start(&cores, 4, 10, &tuning);
    for (uint64_t id = 0; id < 10; id++) {
        cores_offer(&cores, 1, id, SOURCE_ORIGIN);
    }
    cores_exchange(&cores, 0);
    CU_ASSERT_EQUAL(node_figures(cores.nodes[0]).peers, 2);
    CU_ASSERT_EQUAL(copies_known(&cores, 0), 5);
    cores_stop(&cores);
}

enum {
    KEYS = 40,
    IN_TRANSIT = 8
};

/* Each message takes the place of a random earlier one, which then reaches each node 0 to 2 times.
 */
static void send_badly(struct cores *cores, size_t index, struct message *transit[IN_TRANSIT],
                       struct random *random) {
    for (struct message *message; (message = node_next_message(cores->nodes[index], cores->now));) {
        struct message **place = &transit[random_below(random, IN_TRANSIT)];
        for (size_t i = 0; *place != NULL && i < 2 * cores->count; i++) {
            if (random_below(random, 3) > 0) {
                node_receive(cores->nodes[i / 2], *place);
            }
        }
        message_free(*place);
        *place = message;
    }
}

static void assert_directory_is_true(const struct cores *cores, size_t index) {
    uint64_t copies = 0;
    for (uint64_t id = 0; id < KEYS; id++) {
        uint64_t holders = 0;
        for (size_t i = 0; i < cores->count; i++) {
            holders += i != index && cores_holds(cores, i, id);
        }
        const char *holder = node_nearest_holder(cores->nodes[index], id);
        CU_ASSERT(holder == NULL ? holders == 0 : cores_holds(cores, (size_t)(*holder - '0'), id));
        copies += holders;
    }
    CU_ASSERT_EQUAL(copies_known(cores, index), copies);
}

static void directories_converge_after_loss_repeats_reordering_and_restarts(void) {
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct random random = {seed};
        struct message *transit[IN_TRANSIT] = {0};
        struct cores cores;
        start(&cores, 4, 6, NULL);
        for (uint64_t step = 2; step < 300; step++) {
            size_t index = random_below(&random, cores.count);
            uint64_t action = random_below(&random, 100);
            if (action == 0) {
                cores_restart(&cores, index, step);
            } else if (action < 10) {
                node_invalidate(cores.nodes[index], random_below(&random, KEYS));
            } else {
                cores_request(&cores, index, random_below(&random, KEYS));
            }
            cores.now += 50 * MILLISECOND;
            send_badly(&cores, index, transit, &random);
        }
        for (size_t i = 0; i < IN_TRANSIT; i++) {
            message_free(transit[i]);
        }
        for (int second = 0; second < 5; second++) {
            cores_exchange(&cores, SECOND);
        }
        for (size_t i = 0; i < cores.count; i++) {
            assert_directory_is_true(&cores, i);
        }
        cores_stop(&cores);
    }
}

UNIT_MAIN(TEST(the_nearest_live_holder_is_asked),
          TEST(a_lost_last_batch_is_noticed_at_the_heartbeat),
          TEST(a_batch_from_an_earlier_boot_is_ignored),
          TEST(a_snapshot_comes_in_bounded_batches_and_disturbs_nobody_else),
          TEST(changes_that_pile_up_unsent_give_way_to_a_snapshot),
          TEST(peers_and_copies_past_the_limits_are_left_out),
          TEST(directories_converge_after_loss_repeats_reordering_and_restarts))
