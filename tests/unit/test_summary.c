#include "common/memory.h"
#include "nameserver/centre/summary.h"
#include "tests/unit/unit.h"

#include <string.h>

/* JSON with ' for ", to spare the backslashes. */
static json_t *parse(const char *text) {
    char *copy = memory_copy_text(text);
    for (char *quote = strchr(copy, '\''); quote != NULL; quote = strchr(quote, '\'')) {
        *quote = '"';
    }
    json_t *value = json_loads(copy, JSON_DECODE_ANY, NULL);
    free(copy);
    return value;
}

static bool is(const json_t *summary, const char *member, const char *text) {
    json_t *expected = parse(text);
    bool equal = json_equal(json_object_get(summary, member), expected);
    json_decref(expected);
    return equal;
}

static json_t *summarise(const char *text) {
    json_t *reports = parse(text);
    json_t *summary = summary_of(reports);
    json_decref(reports);
    return summary;
}

static void merges_the_nodes_that_answered(void) {
    json_t *summary = summarise(
        "[{'node': {'id': 'a'}, 'stats': {'requests': 3},"
        "  'peers': {'peers': [{'id': 'b', 'fetched': 4}, {'id': 'c', 'fetched': 0}]},"
        "  'cache': {'objects': [{'key': '/x', 'size': 1, 'hits': 5}, {'key': '/y', 'size': 2,"
        "    'hits': 2}, {'key': '/y', 'size': 2, 'hits': 1, 'variant': '1f'}]},"
        "  'rules': {'rules': [{'antecedent': ['/x'], 'consequent': '/y', 'support': 0.5,"
        "    'confidence': 1.0, 'prefetches': 2, 'used': 1}]}},"
        " {'node': {'id': 'b'}, 'stats': {'requests': 4},"
        "  'cache': {'objects': [{'key': '/y', 'size': 2, 'hits': 3}]},"
        "  'rules': {'rules': [{'antecedent': ['/x'], 'consequent': '/y', 'support': 0.75,"
        "    'confidence': 0.5, 'prefetches': 3, 'used': 3}]}},"
        " {'node': {'id': 'c'}, 'error': 'timeout', 'cache': {'objects': [{'key': '/z'}]}}]");
    CU_ASSERT(is(json_object_get(summary, "totals"), "requests", "7"));
    CU_ASSERT(is(summary, "transfers", "[{'from': 'b', 'to': 'a', 'bodies': 4}]"));
    CU_ASSERT(is(summary, "objects",
                 "[{'key': '/y', 'size': 2, 'hits': 6, 'holders': ['a', 'b']},"
                 " {'key': '/x', 'size': 1, 'hits': 5, 'holders': ['a']}]"));
    CU_ASSERT(is(summary, "rules",
                 "[{'antecedent': ['/x'], 'consequent': '/y', 'nodes': ['a', 'b'],"
                 "  'support': 0.75, 'confidence': 1.0, 'prefetches': 5, 'used': 4}]"));
    CU_ASSERT(is(json_array_get(json_object_get(summary, "nodes"), 2), "state", "'unreachable'"));
    json_decref(summary);
}

static void skips_malformed_answers(void) {
    json_t *summary = summarise(
        "[{'node': {'id': 'a'}, 'stats': [], 'peers': {'peers': [{'fetched': 1}, 7]},"
        "  'cache': {'objects': [{'key': 1}, null]}, 'rules': {'rules': [{'antecedent': 1}]}}]");
    CU_ASSERT(is(summary, "transfers", "[]"));
    CU_ASSERT(is(summary, "objects", "[]"));
    CU_ASSERT(is(summary, "rules", "[]"));
    json_decref(summary);
}

UNIT_MAIN(TEST(merges_the_nodes_that_answered), TEST(skips_malformed_answers))
