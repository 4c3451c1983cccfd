/* An intrusive circular list. The head is a link that belongs to no item; reach an item from its
 * link with CONTAINER_OF. */
#pragma once

#include "common/memory.h"

#include <stdbool.h>

struct list {
    struct list *next;
    struct list *previous;
};

/* The body may remove the current link. */
#define LIST_FOR_EACH(link, head)                                                             \
    for (struct list * (link) = (head)->next, *link##_after = (link)->next; (link) != (head); \
         (link) = link##_after, link##_after = (link)->next)

static inline void list_init(struct list *head) {
    head->next = head;
    head->previous = head;
}

static inline bool list_is_empty(const struct list *head) {
    return head->next == head;
}

static inline void list_insert_after(struct list *position, struct list *link) {
    link->previous = position;
    link->next = position->next;
    position->next->previous = link;
    position->next = link;
}

static inline void list_append(struct list *head, struct list *link) {
    list_insert_after(head->previous, link);
}

/* Leaves the link pointing at itself, so removing it again is harmless. */
static inline void list_remove(struct list *link) {
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}

static inline void list_move_to_end(struct list *head, struct list *link) {
    list_remove(link);
    list_append(head, link);
}

/* NULL when the list is empty. */
static inline struct list *list_first(const struct list *head) {
    return list_is_empty(head) ? NULL : head->next;
}

static inline struct list *list_last(const struct list *head) {
    return list_is_empty(head) ? NULL : head->previous;
}

/* Removes and returns the first link, or NULL. Unlike list_remove, it writes to the head by name,
 * which lets clang-tidy see that a freed item has left the list. */
static inline struct list *list_take_first(struct list *head) {
    struct list *first = list_first(head);
    if (first != NULL) {
        head->next = first->next;
        first->next->previous = head;
        list_init(first);
    }
    return first;
}
