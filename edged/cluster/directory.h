/* Which peers hold which objects, as far as their batches have told. It is a hint: it may be late,
 * and past its limit it leaves copies out. One thread at a time. */
#pragma once

#include "edged/cluster/message.h"
#include "edged/cluster/peers.h"

struct directory;

/* `peers` outlives the directory. `limit` counts copies. */
struct directory *directory_create(const struct peers *peers, uint64_t limit);
void directory_destroy(struct directory *directory);

/* Notes that a new peer's holdings are unknown. */
void directory_expect(struct directory *directory);
/* Call it before the peer is freed. */
void directory_forget_peer(struct directory *directory, struct peer *peer);
void directory_forget_copy(struct directory *directory, struct peer *peer, uint64_t id);
/* Applies a batch, unless a later one has come. After a gap the peer is out of step until a
 * snapshot starts. */
void directory_receive(struct directory *directory, struct peer *peer,
                       const struct holdings_message *batch);
/* Names peers that are out of step, and names them again while they stay so. False when none is
 * due. */
bool directory_next_resync(struct directory *directory, int64_t now, struct resync_message *resync);

/* These three leave failed peers out. */
size_t directory_holder_count(const struct directory *directory, uint64_t id);
const struct peer *directory_nearest_holder(const struct directory *directory, uint64_t id);
/* The holder with the highest peer_rank. */
const struct peer *directory_keeper(const struct directory *directory, uint64_t id);

uint64_t directory_copies(const struct directory *directory);
