#include "common/buffer.h"
#include "common/idmap.h"
#include "common/list.h"
#include "common/random.h"
#include "tests/unit/unit.h"

#include <string.h>

static void idmap_agrees_with_an_array(void) {
    enum {
        IDS = 500
    };
    static char values[IDS];
    void *model[IDS] = {0};
    struct idmap map = {0};
    struct random random = {1};
    for (int step = 0; step < 50000; step++) {
        uint64_t id = random_below(&random, IDS);
        void *value = random_below(&random, 2) ? &values[random_below(&random, IDS)] : NULL;
        void *old = value != NULL ? idmap_put(&map, id, value) : idmap_remove(&map, id);
        CU_ASSERT_PTR_EQUAL(old, model[id]);
        model[id] = value;
        id = random_below(&random, IDS);
        CU_ASSERT_PTR_EQUAL(idmap_get(&map, id), model[id]);
    }
    size_t cursor = 0;
    size_t visited = 0;
    for (const struct idmap_slot *slot; (slot = idmap_next(&map, &cursor)) != NULL; visited++) {
        CU_ASSERT_PTR_EQUAL(slot->value, model[slot->id]);
    }
    CU_ASSERT_EQUAL(visited, map.count);
    idmap_free(&map);
}

static void a_list_may_lose_links_while_it_is_walked(void) {
    struct list head;
    struct list links[3];
    list_init(&head);
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        list_append(&head, &links[i]);
    }
    list_move_to_end(&head, &links[0]);
    CU_ASSERT_PTR_EQUAL(list_first(&head), &links[1]);
    CU_ASSERT_PTR_EQUAL(list_last(&head), &links[0]);
    LIST_FOR_EACH (link, &head) {
        list_remove(link);
    }
    CU_ASSERT_TRUE(list_is_empty(&head));
}

static void a_buffer_formats_and_encodes(void) {
    struct buffer buffer = {0};
    CU_ASSERT_STRING_EQUAL(buffer_text(&buffer), "");
    buffer_format(&buffer, "%300d", 7);
    CU_ASSERT_EQUAL(strlen(buffer_text(&buffer)), 300);
    buffer_clear(&buffer);
    buffer_add_url_encoded(&buffer, "a/b c\xff~", 7);
    CU_ASSERT_STRING_EQUAL(buffer_text(&buffer), "a%2Fb%20c%FF~");
    buffer_free(&buffer);
}

UNIT_MAIN(TEST(idmap_agrees_with_an_array), TEST(a_list_may_lose_links_while_it_is_walked),
          TEST(a_buffer_formats_and_encodes))
