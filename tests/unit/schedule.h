/* One seeded schedule of a small space: real cores, censuss and consistency on a network that
 * loses, delays, repeats and reorders, with edges that restart, freeze and get cut off. There is no
 * name server, as if it vouched for every old body. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Each takes a defence out, to show that the schedules need it. */
struct schedule_sabotage {
    bool no_guard;  /* fetches are stored whatever was purged meanwhile */
    bool no_marks;  /* peer requests carry no marks */
    bool no_gossip; /* the marks in heartbeats are ignored */
};

/* Schedules add to these. */
struct schedule_tally {
    uint64_t local_hits;
    uint64_t peer_hits;
    uint64_t origin_fetches;
    uint64_t guarded_fetches;
    uint64_t restarts;
    uint64_t stale_within_bound;
    uint64_t stale_beyond_bound;
    uint64_t diverged_directories;
};

void schedule_run(uint64_t seed, struct schedule_sabotage sabotage, struct schedule_tally *tally);
