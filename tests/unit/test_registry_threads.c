#include "common/memory.h"
#include "nameserver/counters.h"
#include "nameserver/registry.h"
#include "tests/unit/unit.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>

enum {
    WRITERS = 4,
    ROUNDS = 300
};

struct bench {
    struct metrics *metrics;
    struct registry *registry;
    atomic_size_t recorded;
    atomic_int writers;
    atomic_int wrong;
    sem_t held;
    sem_t released;
};

static void bench_open(struct bench *bench) {
    bench->metrics = metrics_create("test", nameserver_metrics, NAMESERVER_METRIC_COUNT);
    bench->registry = registry_open(NULL, 32, bench->metrics, NULL);
    sem_init(&bench->held, 0, 0);
    sem_init(&bench->released, 0, 0);
}

static void bench_close(struct bench *bench) {
    registry_close(bench->registry);
    metrics_destroy(bench->metrics);
}

static void tally(void *context, const struct registry_outcome *outcome) {
    ((struct bench *)context)->recorded += outcome->recorded;
}

static bool submit(struct bench *bench, enum record_kind kind, const char *name, int body) {
    struct record record = {.kind = kind, .name = name, .digest = sha256_of(&body, sizeof(body))};
    return registry_submit(bench->registry, &record, 1, tally, bench);
}

static bool resolves_to(struct bench *bench, const char *name, int body) {
    struct digest wanted = sha256_of(&body, sizeof(body));
    struct digest found;
    return registry_resolve(bench->registry, name, &found) && digest_equal(&found, &wanted);
}

static void *write_and_read(void *context) {
    struct bench *bench = context;
    char name[16];
    snprintf(name, sizeof(name), "/%d", bench->writers++);
    for (int round = 0; round < ROUNDS; round++) {
        submit(bench, RECORD_NAME, name, round);
        bench->wrong += !resolves_to(bench, name, round);
        submit(bench, RECORD_PURGE_KEY, name, 0);
        bench->wrong += resolves_to(bench, name, round);
    }
    return NULL;
}

static void a_change_shows_at_once_through_commits_and_checkpoints(void) {
    struct bench bench = {0};
    bench_open(&bench);
    pthread_t threads[WRITERS];
    for (size_t i = 0; i < WRITERS; i++) {
        pthread_create(&threads[i], NULL, write_and_read, &bench);
    }
    for (size_t i = 0; i < WRITERS; i++) {
        pthread_join(threads[i], NULL);
    }
    registry_stop(bench.registry);
    CU_ASSERT_EQUAL(bench.wrong, 0);
    CU_ASSERT_EQUAL(bench.recorded, 2 * WRITERS * ROUNDS);
    CU_ASSERT(metrics_get(bench.metrics, NAMESERVER_LEDGER_RECORDS) <= 64);
    bench_close(&bench);
}

static void stall(void *context, const struct registry_outcome *outcome) {
    (void)outcome;
    struct bench *bench = context;
    sem_post(&bench->held);
    sem_wait(&bench->released);
}

static void a_stalled_disk_refuses_names_before_purges_and_commits_them_together(void) {
    struct bench bench = {0};
    bench_open(&bench);
    registry_submit(bench.registry, NULL, 0, stall, &bench);
    sem_wait(&bench.held);
    size_t accepted = 0;
    while (accepted <= REGISTRY_QUEUE_LIMIT && submit(&bench, RECORD_NAME, "/a", 1)) {
        accepted++;
    }
    CU_ASSERT_EQUAL(accepted, REGISTRY_QUEUE_LIMIT);
    CU_ASSERT(resolves_to(&bench, "/a", 1));
    CU_ASSERT(submit(&bench, RECORD_PURGE_PREFIX, "/", 0));
    CU_ASSERT_FALSE(resolves_to(&bench, "/a", 1));
    sem_post(&bench.released);
    registry_stop(bench.registry);
    CU_ASSERT_EQUAL(bench.recorded, 2);
    CU_ASSERT_EQUAL(metrics_get(bench.metrics, NAMESERVER_LEDGER_COMMITS), 1);
    bench_close(&bench);
}

UNIT_MAIN(TEST(a_change_shows_at_once_through_commits_and_checkpoints),
          TEST(a_stalled_disk_refuses_names_before_purges_and_commits_them_together))
