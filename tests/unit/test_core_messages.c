#include "common/buffer.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/cluster/message.h"
#include "tests/unit/unit.h"

#include <string.h>

#define FROM "\"node\":\"<a>\",\"boot\":\"ffffffffffffffff\","
#define ONE "\"0000000000000001\""
#define TWO "\"8000000000000002\""
#define HOLDINGS(rest) "{\"v\":1,\"kind\":\"holdings\"," FROM "\"number\":3," rest "}"
#define RULES(list) \
    "{\"v\":1,\"kind\":\"rules\"," FROM "\"prefetcher\":\"apca\",\"rules\":[" list "]}"
#define RULE(antecedent, consequent, rest) \
    "{\"antecedent\":[" antecedent "],\"consequent\":" consequent ",\"support\":0.5," rest "}"
#define NAMED_RULE RULE(TWO, ONE, "\"confidence\":0.75,\"name\":\"/one\"")

static const char *const valid[] = {
    HOLDINGS("\"snapshot\":true,\"added\":[" ONE "," TWO "],\"removed\":[]"),
    "{\"v\":1,\"kind\":\"resync\"," FROM "\"peers\":[\"b\",\"c/#\"]}",
    RULES(NAMED_RULE),
    "{\"v\":1,\"kind\":\"demand\"," FROM "\"number\":1,\"requests\":9,\"requested\":[" TWO
    "],\"room_price\":0.25}",
    "{\"v\":1,\"kind\":\"hand-off\"," FROM "\"taker\":\"b\",\"object\":" ONE
    ",\"size\":5,\"name\":\"/one\"}",
};

static const char *find_name(void *context, uint64_t id) {
    (void)context;
    return id == 1 ? "/one" : id == 3 ? "/\xff" : NULL;
}

static bool learn_name(void *context, uint64_t id, const char *name) {
    (void)context;
    return id == 1 && strcmp(name, "/one") == 0;
}

static const struct message_names names = {find_name, learn_name, NULL};

static void assert_encodes_as(struct message *message, const char *expected) {
    CU_ASSERT_PTR_NOT_NULL_FATAL(message);
    char *text = message_encode(message, &names);
    CU_ASSERT_STRING_EQUAL(text, expected);
    free(text);
    message_free(message);
}

static struct message *decode(const char *text) {
    return message_decode(text, strlen(text), &names, NULL);
}

static void each_kind_keeps_its_wire_form(void) {
    for (size_t i = 0; i < COUNT_OF(valid); i++) {
        assert_encodes_as(decode(valid[i]), valid[i]);
    }
}

static void unknown_members_are_ignored(void) {
    assert_encodes_as(
        decode(HOLDINGS("\"new\":{},\"snapshot\":true,\"added\":[" ONE "," TWO "],\"removed\":[]")),
        valid[0]);
}

static void rules_without_a_usable_name_are_dropped_both_ways(void) {
    assert_encodes_as(decode(RULES(RULE(ONE, TWO, "\"confidence\":1,\"name\":\"/one\"") "," RULE(
                          TWO, ONE, "\"confidence\":1") "," NAMED_RULE)),
                      RULES(NAMED_RULE));
    for (uint64_t consequent = 2; consequent <= 3; consequent++) {
        struct message *message = decode(RULES(NAMED_RULE));
        message->rules.rules[0].consequent = consequent;
        assert_encodes_as(message, RULES(""));
    }
}

static void assert_refused(const char *text, const char *cause) {
    struct error error = {""};
    CU_ASSERT_PTR_NULL(message_decode(text, strlen(text), &names, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, cause));
}

static void a_malformed_message_is_refused_with_its_cause(void) {
    assert_refused("", "not JSON");
    assert_refused("[]", "\"v\"");
    assert_refused("{\"v\":2}", "\"v\"");
    assert_refused("{\"v\":1,\"kind\":\"gossip\"}", "\"kind\"");
    assert_refused("{\"v\":1,\"kind\":\"resync\",\"node\":\"\"}", "\"node\"");
    assert_refused(HOLDINGS("\"snapshot\":1"), "\"snapshot\"");
    assert_refused(HOLDINGS("\"snapshot\":false,\"added\":[\"1\"],\"removed\":[]"), "\"added\"");
    assert_refused(HOLDINGS("\"snapshot\":false,\"added\":[]"), "\"removed\"");
    assert_refused(RULES(RULE("", ONE, "\"confidence\":1")), "rule 1: \"antecedent\"");
    assert_refused(RULES(RULE(ONE, TWO, "\"confidence\":2")), "\"confidence\"");
    assert_refused("{\"v\":1,\"kind\":\"demand\"," FROM
                   "\"number\":1,\"requests\":1,\"room_price\":0,\"requested\":[" ONE "," ONE "]}",
                   "more than");
}

static void a_list_or_a_message_past_its_limit_is_refused(void) {
    struct message *message = message_create(MESSAGE_HOLDINGS, "a", 1);
    message->holdings.number = 1;
    message->holdings.added.count = MESSAGE_MOST_IDS + 1;
    message->holdings.added.ids = memory_new(MESSAGE_MOST_IDS + 1, sizeof(uint64_t));
    char *text = message_encode(message, NULL);
    assert_refused(text, "at most");
    free(text);
    message_free(message);

    struct buffer padded = {0};
    buffer_format(&padded, "%*s", MESSAGE_MOST_BYTES + 1, valid[0]);
    assert_refused(buffer_text(&padded), "over");
    buffer_free(&padded);
}

static void a_damaged_message_is_refused_or_can_be_sent_again(void) {
    struct random random = {1};
    for (size_t round = 0; round < 4000; round++) {
        char *text = memory_copy_text(valid[round % COUNT_OF(valid)]);
        size_t length = strlen(text);
        char replacement = text[random_below(&random, length)];
        text[random_below(&random, length)] = replacement;
        struct message *message = decode(text);
        free(text);
        if (message != NULL) {
            text = message_encode(message, &names);
            assert_encodes_as(decode(text), text);
            free(text);
            message_free(message);
        }
    }
}

UNIT_MAIN(TEST(each_kind_keeps_its_wire_form), TEST(unknown_members_are_ignored),
          TEST(rules_without_a_usable_name_are_dropped_both_ways),
          TEST(a_malformed_message_is_refused_with_its_cause),
          TEST(a_list_or_a_message_past_its_limit_is_refused),
          TEST(a_damaged_message_is_refused_or_can_be_sent_again))
