#include "common/clock.h"
#include "common/memory.h"
#include "common/random.h"
#include "tests/unit/cores.h"
#include "tests/unit/unit.h"

#include <string.h>

static void start(struct cores *cores, size_t count, const char *scheme) {
    *cores = (struct cores){
        .count = count,
        .options = {.capacity = 2, .policy = "lru", .scheme = scheme, .simulated = true}};
    cores_start(cores);
}

/* How many nodes keep an object that each asks for in turn. */
static size_t copies_kept(const char *scheme, size_t nodes) {
    struct cores cores;
    start(&cores, nodes, scheme);
    size_t copies = 0;
    for (size_t i = 0; i < nodes; i++) {
        CU_ASSERT_EQUAL(cores_request(&cores, i, 7), i == 0 ? SOURCE_ORIGIN : SOURCE_PEER);
        cores_exchange(&cores, 0);
        copies += cores_holds(&cores, i, 7);
    }
    cores_stop(&cores);
    return copies;
}

static void greedy_caps_copies_at_a_tenth_of_the_nodes(void) {
    CU_ASSERT_EQUAL(copies_kept("greedy", 5), 1);
    CU_ASSERT_EQUAL(copies_kept("greedy", 10), 1);
    CU_ASSERT_EQUAL(copies_kept("greedy", 11), 2);
    CU_ASSERT_EQUAL(copies_kept("greedy", 30), 3);
    CU_ASSERT_EQUAL(copies_kept("siblings", 5), 5);
}

static bool serving_saves_the_oldest(const char *scheme) {
    struct cores cores;
    start(&cores, 2, scheme);
    cores_request(&cores, 0, 1);
    cores_request(&cores, 0, 2);
    node_serve_peer(cores.nodes[0], 1);
    cores_request(&cores, 0, 3);
    bool saved = cores_holds(&cores, 0, 1);
    cores_stop(&cores);
    return saved;
}

static void serving_a_peer_is_an_access_under_greedy_alone(void) {
    CU_ASSERT_TRUE(serving_saves_the_oldest("greedy"));
    CU_ASSERT_FALSE(serving_saves_the_oldest("siblings"));
}

static void an_id_only_entry_is_refilled_past_the_cap(void) {
    struct cores cores;
    start(&cores, 2, "greedy");
    cores_request(&cores, 0, 7);
    node_invalidate(cores.nodes[0], 7);
    cores_exchange(&cores, 0);
    CU_ASSERT_EQUAL(cores_request(&cores, 1, 7), SOURCE_ORIGIN);
    cores_exchange(&cores, 0);
    CU_ASSERT_EQUAL(cores_request(&cores, 0, 7), SOURCE_PEER);
    CU_ASSERT(cores_holds(&cores, 0, 7));
    cores_stop(&cores);
}

static void an_unshared_object_is_in_no_message(void) {
    struct cores cores;
    start(&cores, 2, "value");
    node_request(cores.nodes[0], &(struct node_request){.id = 7, .learn = false});
    struct node_offer offer = {
        .id = 7, .size = 1, .body = &cores, .source = SOURCE_ORIGIN, .unshared = true};
    cores.bodies += node_offer(cores.nodes[0], &offer);
    CU_ASSERT(cores_holds(&cores, 0, 7));
    cores_restart(&cores, 1, 2);
    cores.now += 10 * SECOND;
    for (struct message *message; (message = node_next_message(cores.nodes[0], cores.now));) {
        char *text = message_encode(message, NULL);
        CU_ASSERT_PTR_NULL(strstr(text, "0000000000000007"));
        free(text);
        message_free(message);
    }
    cores_stop(&cores);
}

static void a_node_that_goes_alone_withdraws_its_holdings(void) {
    struct cores cores;
    start(&cores, 2, "siblings");
    cores_request(&cores, 0, 7);
    cores_request(&cores, 1, 8);
    CU_ASSERT(node_switch(cores.nodes[0], NULL, "alone", NULL, NULL, NULL));
    cores_exchange(&cores, 0);
    CU_ASSERT_PTR_NULL(node_nearest_holder(cores.nodes[1], 7));
    CU_ASSERT_PTR_NULL(node_nearest_holder(cores.nodes[0], 8));
    CU_ASSERT(node_switch(cores.nodes[0], NULL, "greedy", NULL, NULL, NULL));
    cores_exchange(&cores, 0);
    CU_ASSERT_PTR_NOT_NULL(node_nearest_holder(cores.nodes[1], 7));
    CU_ASSERT_PTR_NOT_NULL(node_nearest_holder(cores.nodes[0], 8));
    cores_stop(&cores);
}

static void sharded_nodes_agree_on_one_owner_and_share_evenly(void) {
    struct cores cores;
    start(&cores, 4, "sharded");
    int owned[4] = {0};
    for (uint64_t id = 0; id < 4000; id++) {
        const char *first = node_owner(cores.nodes[0], id);
        size_t owner = first == NULL ? 0 : (size_t)(*first - '0');
        owned[owner]++;
        for (size_t i = 0; i < cores.count; i++) {
            const char *named = node_owner(cores.nodes[i], id);
            CU_ASSERT_STRING_EQUAL(named == NULL ? cores.ids[i] : named, cores.ids[owner]);
        }
    }
    for (size_t i = 0; i < cores.count; i++) {
        CU_ASSERT(owned[i] > 900 && owned[i] < 1100);
    }
    cores_stop(&cores);
}

static void a_bad_name_is_refused_and_changes_nothing(void) {
    struct error error;
    struct node_options options = {.node_id = "a", .capacity = 1, .scheme = "sharded"};
    CU_ASSERT_PTR_NULL(node_create(&options, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "only in the simulator"));
    options.scheme = NULL;
    struct node *node = node_create(&options, &error);
    CU_ASSERT_FALSE(node_switch(node, "opt", NULL, NULL, NULL, &error));
    CU_ASSERT_FALSE(node_switch(node, "lru", "best", NULL, NULL, &error));
    CU_ASSERT_STRING_EQUAL(error.message,
                           "unknown scheme \"best\"; choose from greedy, alone, siblings, value");
    CU_ASSERT_STRING_EQUAL(node_chosen(node, CHOICE_POLICY), "asr");
    node_destroy(node);
}

static void switch_at_random(struct node *node, struct random *random) {
    static const char *const policies[] = {"asr", "lru", "arc", "luv", NULL};
    static const char *const schemes[] = {"greedy", "alone", "siblings", "value", "value", NULL};
    static const char *const prefetchers[] = {"none", "apca", "sequence", NULL};
    static const char *const admissions[] = {"none", "traffic", NULL};
    const char *policy = policies[random_below(random, COUNT_OF(policies))];
    const char *scheme = schemes[random_below(random, COUNT_OF(schemes))];
    const char *prefetch = prefetchers[random_below(random, COUNT_OF(prefetchers))];
    const char *admission = admissions[random_below(random, COUNT_OF(admissions))];
    CU_ASSERT(node_switch(node, policy, scheme, prefetch, admission, NULL));
}

static void prefetch_all(struct cores *cores, struct node *node) {
    struct node_offer offer = {.size = 1,
                               .body = cores,
                               .source = SOURCE_ORIGIN,
                               .delay = 50 * MILLISECOND,
                               .prefetched = true};
    while (node_next_prefetch(node, &offer.id)) {
        cores->bodies += node_offer(node, &offer);
    }
}

static void every_body_is_accounted_for_through_switches_and_resets(void) {
    struct random random = {1};
    struct cores cores = {.count = 3, .options = {.capacity = 12}};
    cores_start(&cores);
    const size_t count = cores.count;
    for (uint64_t step = 0; step < 12000; step++) {
        size_t index = random_below(&random, count);
        struct node *node = cores.nodes[index];
        uint64_t action = random_below(&random, 1000);
        if (action < 4) {
            switch_at_random(node, &random);
        } else if (action < 5) {
            node_reset(node);
        } else if (action < 50) {
            node_invalidate(node, random_below(&random, 60));
        } else {
            uint64_t first = 2 * random_below(&random, 1 + random_below(&random, 30));
            for (uint64_t id = first; id < first + 2; id++) {
                cores_request(&cores, index, id);
                prefetch_all(&cores, node);
            }
        }
        cores_exchange(&cores, 10 * MILLISECOND);
        int64_t held = 0;
        for (size_t i = 0; i < cores.count; i++) {
            held += (int64_t)node_figures(cores.nodes[i]).objects;
        }
        CU_ASSERT_FATAL(held == cores.bodies && node_figures(node).objects <= 12);
    }
    cores_stop(&cores);
}

UNIT_MAIN(TEST(greedy_caps_copies_at_a_tenth_of_the_nodes),
          TEST(serving_a_peer_is_an_access_under_greedy_alone),
          TEST(an_id_only_entry_is_refilled_past_the_cap),
          TEST(an_unshared_object_is_in_no_message),
          TEST(a_node_that_goes_alone_withdraws_its_holdings),
          TEST(sharded_nodes_agree_on_one_owner_and_share_evenly),
          TEST(a_bad_name_is_refused_and_changes_nothing),
          TEST(every_body_is_accounted_for_through_switches_and_resets))
