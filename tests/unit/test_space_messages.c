/* The formats in which the daemons of a space talk, and the census. */
#include "common/census.h"
#include "common/clock.h"
#include "common/command.h"
#include "common/envelope.h"
#include "common/memory.h"
#include "common/random.h"
#include "edged/space/copy.h"
#include "tests/unit/unit.h"

#define LEASE (5 * SECOND)

static void any_text_is_one_level_of_a_topic(void) {
    char *topic = envelope_topic("a/#", "presence", "<b>+");
    CU_ASSERT_STRING_EQUAL(topic, "edged/a%2F%23/presence/%3Cb%3E%2B");
    CU_ASSERT(envelope_has_kind(topic, "presence"));
    CU_ASSERT_FALSE(envelope_has_kind(topic, "pres"));
    free(topic);
}

static void a_signature_covers_every_byte_the_topic_and_the_token(void) {
    char *object = envelope_write(json_pack("{si}", "request", 3), "edge0", UINT64_MAX);
    struct buffer payload = {0};
    envelope_sign(&payload, "secret", "topic", object);
    CU_ASSERT(envelope_is_signed("secret", "topic", payload.data, payload.length));
    CU_ASSERT_FALSE(envelope_is_signed("secreT", "topic", payload.data, payload.length));
    CU_ASSERT_FALSE(envelope_is_signed("secret", "other", payload.data, payload.length));
    CU_ASSERT_FALSE(envelope_is_signed("secret", "topic", object, strlen(object)));
    for (size_t index = 0; index < payload.length; index++) {
        payload.data[index] ^= 1;
        CU_ASSERT_FALSE(envelope_is_signed("secret", "topic", payload.data, payload.length));
        payload.data[index] ^= 1;
    }
    const char *id = "";
    uint64_t boot_id = 0;
    json_t *message = envelope_read(payload.data, payload.length, &id, &boot_id);
    CU_ASSERT(message && strcmp(id, "edge0") == 0 && boot_id == UINT64_MAX);
    json_decref(message);
    buffer_free(&payload);
    free(object);
}

static void another_version_or_a_bad_sender_is_refused(void) {
    static const char *const payloads[] = {"", "[]",
                                           "{\"v\":2,\"node\":\"a\",\"boot\":\"0000000000000001\"}",
                                           "{\"v\":1,\"node\":\"\",\"boot\":\"0000000000000001\"}",
                                           "{\"v\":1,\"node\":\"a\",\"boot\":\"1\"}"};
    for (size_t index = 0; index < sizeof(payloads) / sizeof(*payloads); index++) {
        const char *id;
        uint64_t boot_id;
        CU_ASSERT_PTR_NULL(envelope_read(payloads[index], strlen(payloads[index]), &id, &boot_id));
    }
}

static void marks_survive_their_text(void) {
    struct random random = {1};
    for (size_t count = 0; count <= PURGE_MARK_LIMIT; count++) {
        struct purge_marks marks = {.count = count};
        for (size_t index = 0; index < count; index++) {
            marks.items[index] =
                (struct purge_mark){random_next(&random), random_next(&random) >> (index % 64)};
        }
        struct buffer text = {0};
        struct purge_marks read;
        purge_marks_format(&marks, &text);
        CU_ASSERT(purge_marks_parse(text.data, &read) && read.count == count &&
                  memcmp(read.items, marks.items, count * sizeof(*marks.items)) == 0);
        buffer_add_text(&text, count == PURGE_MARK_LIMIT ? ",1:1" : ",");
        CU_ASSERT_FALSE(purge_marks_parse(text.data, &read));
        buffer_free(&text);
    }
}

static void a_purge_of_any_bytes_is_relayed_exactly(void) {
    struct random random = {2};
    for (int round = 0; round < 500; round++) {
        char text[8] = "/";
        for (size_t index = 1; index < sizeof(text) - 1; index++) {
            text[index] = (char)random_below(&random, round % 2 ? 256 : 128);
        }
        struct cluster_command sent = {.kind = COMMAND_PURGE, .purge = {text, round % 3 == 0}};
        struct cluster_command read;
        char *storage;
        json_t *body = command_json(&sent);
        CU_ASSERT(command_read_relayed(body, &read, &storage, NULL) &&
                  strcmp(read.purge.text, text) == 0 &&
                  read.purge.is_prefix == sent.purge.is_prefix);
        free(storage);
        json_decref(body);
    }
}

static void count_change(void *context, const struct census_entry *entry) {
    *(int *)context += entry->alive ? 1 : -1;
}

static void hear(struct census *census, const char *id, uint64_t boot_id, int64_t lease,
                 int64_t now) {
    census_hear(census, &(struct presence){id, boot_id, true, "", "", lease, 0}, now);
}

static void a_daemon_lives_for_its_lease_or_until_a_timely_goodbye(void) {
    int alive = 0;
    struct census *census = census_create(count_change, &alive);
    hear(census, "killed", 1, LEASE, 0);
    hear(census, "stalled", 2, LEASE, 0);
    hear(census, "killed", 1, 0, SECOND);
    hear(census, "stalled", 2, 0, 3 * SECOND);
    census_expire(census, LEASE - 1);
    CU_ASSERT_EQUAL(alive, 1);
    census_renew(census, LEASE - 1);
    census_expire(census, LEASE);
    CU_ASSERT_EQUAL(alive, 1);
    census_expire(census, 2 * LEASE);
    CU_ASSERT_EQUAL(alive, 0);

    hear(census, "killed", 3, LEASE, 2 * LEASE);
    json_t *edges = census_edges_json(census, 2 * LEASE);
    CU_ASSERT_EQUAL(json_array_size(edges), 2);
    CU_ASSERT(json_is_true(json_object_get(json_array_get(edges, 0), "alive")));
    CU_ASSERT(json_is_false(json_object_get(json_array_get(edges, 1), "alive")));
    json_decref(edges);
    census_destroy(census);
}

static void a_full_census_makes_room_only_at_the_cost_of_the_dead(void) {
    int alive = 0;
    struct census *census = census_create(count_change, &alive);
    for (uint64_t boot_id = 1; boot_id <= CENSUS_LIMIT + 1; boot_id++) {
        hear(census, "edge", boot_id, LEASE, 0);
    }
    CU_ASSERT_EQUAL(alive, CENSUS_LIMIT);
    hear(census, "edge", 5, 0, 0);
    hear(census, "edge", CENSUS_LIMIT + 1, LEASE, 0);
    CU_ASSERT_EQUAL(alive, CENSUS_LIMIT);
    census_destroy(census);
}

static void a_copy_keeps_its_headers_age_and_terms(void) {
    struct buffer packed = {0};
    headers_add(&packed, "Vary", "Accept-Language");
    headers_add(&packed, "X-Empty", "");
    struct object *object =
        object_create(&(struct object_fields){.key = "/a",
                                              .variant = UINT64_MAX,
                                              .status = 404,
                                              .headers = headers_view(&packed),
                                              .freshness = {.lifetime = 60,
                                                            .stale_while_revalidate = 5,
                                                            .stale_if_error = 7,
                                                            .never_stale = true},
                                              .born = SECOND});
    struct buffer lines = {0};
    struct buffer read = {0};
    struct copy_head head;
    char *description = copy_describe(object, 3 * SECOND, &lines);
    CU_ASSERT_FATAL(copy_head_read(description, &head));
    CU_ASSERT(head.status == 404 && head.variant == UINT64_MAX && head.age == 2 * SECOND);
    CU_ASSERT(head.freshness.lifetime == 60 && head.freshness.stale_while_revalidate == 5 &&
              head.freshness.stale_if_error == 7 && head.freshness.never_stale &&
              !head.freshness.serves_authorized);
    CU_ASSERT(copy_lines_read(lines.data, head.lines_length, &read) &&
              read.length == packed.length && memcmp(read.data, packed.data, read.length) == 0);
    CU_ASSERT_FALSE(copy_lines_read(lines.data, head.lines_length - 1, &read));
    const char *framing[] = {"content-length: 1\n", "Transfer-Encoding: x\n", "Connection: x\n"};
    for (size_t i = 0; i < COUNT_OF(framing); i++) {
        buffer_clear(&read);
        CU_ASSERT_FALSE(copy_lines_read(framing[i], strlen(framing[i]), &read));
    }
    CU_ASSERT_FALSE(copy_head_read("{\"v\":1}", &head));
    free(description);
    buffer_free(&read);
    buffer_free(&lines);
    buffer_free(&packed);
    object_release(object);
}

UNIT_MAIN(TEST(any_text_is_one_level_of_a_topic),
          TEST(a_signature_covers_every_byte_the_topic_and_the_token),
          TEST(another_version_or_a_bad_sender_is_refused), TEST(marks_survive_their_text),
          TEST(a_purge_of_any_bytes_is_relayed_exactly),
          TEST(a_daemon_lives_for_its_lease_or_until_a_timely_goodbye),
          TEST(a_full_census_makes_room_only_at_the_cost_of_the_dead),
          TEST(a_copy_keeps_its_headers_age_and_terms))
