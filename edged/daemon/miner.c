#include "edged/daemon/miner.h"

#include "common/memory.h"
#include "edged/space/space.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

struct miner {
    struct edge *edge;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct mining_job *job;
    bool stopping;
};

static double meminfo_field(const char *text, const char *name) {
    const char *at = strstr(text, name);
    return at != NULL ? strtod(at + strlen(name), NULL) : 0;
}

/* The used share of the machine's memory, or 0 if that is unknown. */
static double memory_use(void) {
    char text[256] = "";
    FILE *file = fopen("/proc/meminfo", "re");
    if (file != NULL) {
        text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
        fclose(file);
    }
    double total = meminfo_field(text, "MemTotal:");
    return total > 0 ? 1 - meminfo_field(text, "MemAvailable:") / total : 0;
}

/* NULL once the miner stops. */
static struct mining_job *await_job(struct miner *miner) {
    pthread_mutex_lock(&miner->lock);
    while (miner->job == NULL && !miner->stopping) {
        pthread_cond_wait(&miner->changed, &miner->lock);
    }
    struct mining_job *job = miner->job;
    miner->job = NULL;
    pthread_mutex_unlock(&miner->lock);
    return job;
}

static void *run(void *context) {
    struct miner *miner = context;
    struct store *store = miner->edge->store;
    double use = 0;
    int64_t next_reading = 0;
    for (struct mining_job *job; (job = await_job(miner)) != NULL;) {
        mining_job_run(job);
        if (clock_now() >= next_reading) {
            use = memory_use();
            next_reading = clock_now() + SECOND;
        }
        struct node *node = store_lock(store);
        node_memory_measured(node, use);
        node_finish_mining_job(node, job, clock_now());
        store_unlock(store);
        space_changed(miner->edge->space);
    }
    return NULL;
}

struct miner *miner_start(struct edge *edge) {
    struct miner *miner = memory_new(1, sizeof(*miner));
    miner->edge = edge;
    pthread_mutex_init(&miner->lock, NULL);
    pthread_cond_init(&miner->changed, NULL);
    if (pthread_create(&miner->thread, NULL, run, miner) != 0) {
        free(miner);
        return NULL;
    }
    pthread_setname_np(miner->thread, "miner");
    return miner;
}

void miner_stop(struct miner *miner) {
    if (miner == NULL) {
        return;
    }
    pthread_mutex_lock(&miner->lock);
    miner->stopping = true;
    pthread_cond_signal(&miner->changed);
    pthread_mutex_unlock(&miner->lock);
    pthread_join(miner->thread, NULL);
    pthread_cond_destroy(&miner->changed);
    pthread_mutex_destroy(&miner->lock);
    free(miner);
}

void miner_submit(struct miner *miner, struct mining_job *job) {
    pthread_mutex_lock(&miner->lock);
    if (miner->job != NULL) {
        mining_job_free(miner->job); /* of a prefetcher that a reset or a switch has replaced */
    }
    miner->job = job;
    pthread_cond_signal(&miner->changed);
    pthread_mutex_unlock(&miner->lock);
}
