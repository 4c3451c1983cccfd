#include "edged/cache/heap.h"

static bool before(const struct heap_item *first, const struct heap_item *second) {
    return first->key < second->key || (first->key == second->key && first->order < second->order);
}

static void put(struct heap *heap, size_t at, struct heap_item item) {
    heap->items[at] = item;
    item.entry->place = at + 1;
}

static void sink(struct heap *heap, size_t at, struct heap_item item) {
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && before(&heap->items[child + 1], &heap->items[child]);
        if (!before(&heap->items[child], &item)) {
            break;
        }
        put(heap, at, heap->items[child]);
    }
    put(heap, at, item);
}

/* Fills the hole at `at` with an item that may belong above or below it. */
static void settle(struct heap *heap, size_t at, struct heap_item item) {
    for (; at > 0 && before(&item, &heap->items[(at - 1) / 2]); at = (at - 1) / 2) {
        put(heap, at, heap->items[(at - 1) / 2]);
    }
    sink(heap, at, item);
}

void heap_set(struct heap *heap, struct cache_entry *entry, double key) {
    struct heap_entry *member = (struct heap_entry *)entry;
    if (member->place == 0) {
        member->place = ++heap->count;
        heap->items =
            memory_reserve(heap->items, &heap->capacity, heap->count, sizeof(*heap->items));
    }
    settle(heap, member->place - 1, (struct heap_item){key, heap->order++, member});
}

double heap_key(const struct heap *heap, const struct cache_entry *entry) {
    return heap->items[((const struct heap_entry *)entry)->place - 1].key;
}

void heap_remove(struct heap *heap, struct cache_entry *entry) {
    struct heap_entry *member = (struct heap_entry *)entry;
    if (member->place == 0) {
        return;
    }
    size_t at = member->place - 1;
    member->place = 0;
    if (at < --heap->count) {
        settle(heap, at, heap->items[heap->count]);
    }
    if (heap->capacity > 1024 && heap->count < heap->capacity / 4) {
        heap->capacity /= 2;
        heap->items = memory_resize(heap->items, heap->capacity, sizeof(*heap->items));
    }
}

struct cache_entry *heap_lowest(const struct heap *heap) {
    return heap->count == 0 ? NULL : &heap->items[0].entry->base;
}

void heap_rebuild(struct heap *heap) {
    for (size_t at = heap->count / 2; at-- > 0;) {
        sink(heap, at, heap->items[at]);
    }
}

void heap_free(struct heap *heap) {
    free(heap->items);
    *heap = (struct heap){0};
}
