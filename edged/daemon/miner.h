/* The thread that mines the core's snapshots, so that no request waits for it. */
#pragma once

#include "edged/daemon/edge.h"

struct miner;

/* NULL if the thread cannot be started. */
struct miner *miner_start(struct edge *edge);
/* Waits for the job under way. Accepts NULL. */
void miner_stop(struct miner *miner);
/* Takes over a job from node_take_mining_job. Any thread. */
void miner_submit(struct miner *miner, struct mining_job *job);
