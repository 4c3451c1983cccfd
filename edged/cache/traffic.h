/* Request counts of recent keys, and their ranks, for `--admission traffic` (Haraty and Rahal).
 * Keys with equal counts share the best of their ranks. O(1) amortised. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct traffic;

struct traffic *traffic_create(void);
/* `traffic` may be NULL. */
void traffic_destroy(struct traffic *traffic);
/* Counts a request. Beyond `most_keys`, the keys that have been idle longest are forgotten. */
void traffic_record(struct traffic *traffic, uint64_t id, uint64_t most_keys);
/* 0 for an unknown key. */
uint64_t traffic_count(const struct traffic *traffic, uint64_t id);
/* Whether the key's rank lies in the lowest `share` of all ranks. */
bool traffic_is_in_bottom(const struct traffic *traffic, uint64_t id, double share);
