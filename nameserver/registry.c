/* Only the writing thread changes the table of names, in the ledger's order. What still waits for
 * it is found by looking through the queue, which is short unless the disk stalls. */
#include "nameserver/registry.h"

#include "common/clock.h"
#include "common/list.h"
#include "common/log.h"
#include "common/monitor.h"
#include "nameserver/chain.h"
#include "nameserver/counters.h"
#include "nameserver/name_table.h"

enum {
    LONGEST_SEGMENT = 4096 /* records dropped by one checkpoint, while changes wait */
};

struct change {
    struct list link;
    registry_done *done;
    void *context;
    int64_t submitted;
    size_t recorded;
    size_t count;
    struct record records[]; /* own their names; the number is 0 unless written */
};

struct registry {
    struct ledger *ledger; /* the thread's own */
    uint64_t record_limit;
    bool durable;
    struct metrics *metrics;
    pthread_t thread;

    struct monitor monitor; /* guards the rest */
    struct name_table *names;
    struct list queue;
    size_t queued_records;
    struct ledger_span span;
    struct error failure; /* of the last write; empty if it succeeded */
    bool stopping;
};

static void apply(void *names, const struct record *record) {
    struct purge purge;
    if (record_gives_name(record)) {
        name_table_put(names, record->name, &(struct name_value){record->digest, record->number});
    } else if (record_purge(record, &purge)) {
        name_table_purge(names, &purge);
    }
}

/* With the lock held. */
static void publish_figures(struct registry *registry) {
    registry->span = ledger_span(registry->ledger);
    metrics_set(registry->metrics, NAMESERVER_NAMES, (int64_t)name_table_count(registry->names));
    metrics_set(registry->metrics, NAMESERVER_LEDGER_BYTES, (int64_t)registry->span.bytes);
    metrics_set(registry->metrics, NAMESERVER_LEDGER_RECORDS,
                (int64_t)(registry->span.last + 1 - registry->span.first));
}

/* Logs only when writing starts or stops failing. `failure` is NULL after a success. */
static void note_write(struct registry *registry, const struct error *failure) {
    monitor_lock(&registry->monitor);
    bool was_failing = registry->failure.message[0] != '\0';
    error_set(&registry->failure, "%s", failure != NULL ? failure->message : "");
    publish_figures(registry);
    monitor_unlock(&registry->monitor);
    metrics_add(registry->metrics, NAMESERVER_LEDGER_FAILURES, failure != NULL);
    if (failure != NULL && !was_failing) {
        log_error("%s; changes are refused until it can be written", failure->message);
    } else if (failure == NULL && was_failing) {
        log_info("the ledger can be written again");
    }
}

/* Checkpoints */

struct segment {
    struct registry *registry;
    struct record *carried; /* own their names */
    size_t count;
    struct record last;
};

static bool carry_if_current(void *context, const struct record *record, struct error *error) {
    (void)error;
    struct segment *segment = context;
    segment->last = *record;
    monitor_lock(&segment->registry->monitor);
    const struct name_value *value = name_table_find(segment->registry->names, record->name);
    bool current = value != NULL && value->record == record->number;
    monitor_unlock(&segment->registry->monitor);
    if (current) {
        segment->carried[segment->count++] = (struct record){.kind = RECORD_CARRIED,
                                                             .name = memory_copy_text(record->name),
                                                             .digest = record->digest};
    }
    return true;
}

/* Drops the oldest records, and says again the names among them that still hold. */
static bool checkpoint(struct registry *registry, struct error *error) {
    uint64_t quarter = registry->record_limit / 4;
    uint64_t length = quarter < LONGEST_SEGMENT ? quarter : LONGEST_SEGMENT;
    struct segment segment = {.registry = registry,
                              .carried = memory_new(length, sizeof(struct record))};
    bool done = ledger_read(registry->ledger, length, carry_if_current, &segment, error);
    if (done) {
        for (size_t i = 0; i < segment.count; i++) {
            ledger_append(registry->ledger, &segment.carried[i]);
        }
        ledger_drop_through(registry->ledger, segment.last.number, &segment.last.hash);
        done = ledger_commit(registry->ledger, error);
    }
    for (size_t i = 0; i < segment.count; i++) {
        if (done) {
            monitor_lock(&registry->monitor);
            name_table_find(registry->names, segment.carried[i].name)->record =
                segment.carried[i].number;
            monitor_unlock(&registry->monitor);
        }
        free((char *)segment.carried[i].name);
    }
    free(segment.carried);
    metrics_add(registry->metrics, NAMESERVER_LEDGER_CHECKPOINTS, done);
    return done;
}

/* This ends: at most half of the limit can be current names. */
static void keep_within_limit(struct registry *registry) {
    struct ledger_span span = ledger_span(registry->ledger);
    while (span.last + 1 - span.first > registry->record_limit) {
        struct error error;
        bool done = checkpoint(registry, &error);
        note_write(registry, done ? NULL : &error);
        if (!done) {
            return;
        }
        span = ledger_span(registry->ledger);
    }
}

/* Changes */

static struct change *change_at(struct list *link) {
    return CONTAINER_OF(link, struct change, link);
}

static void write_change(struct registry *registry, struct change *change) {
    for (size_t i = 0; i < change->count; i++) {
        struct record *record = &change->records[i];
        monitor_lock(&registry->monitor);
        const struct name_value *value =
            record_gives_name(record) ? name_table_use(registry->names, record->name) : NULL;
        bool known = value != NULL && digest_equal(&value->digest, &record->digest);
        monitor_unlock(&registry->monitor);
        if (known) {
            continue;
        }
        ledger_append(registry->ledger, record);
        change->recorded++;
        monitor_lock(&registry->monitor);
        apply(registry->names, record);
        monitor_unlock(&registry->monitor);
    }
}

/* Names that did not reach the disk go again. Purged ones stay forgotten, which is always safe. */
static void undo_change(struct registry *registry, struct change *change) {
    monitor_lock(&registry->monitor);
    for (size_t i = 0; i < change->count; i++) {
        if (change->records[i].number != 0 && record_gives_name(&change->records[i])) {
            name_table_remove(registry->names, change->records[i].name);
        }
    }
    monitor_unlock(&registry->monitor);
    change->recorded = 0;
}

static void finish_change(struct registry *registry, struct change *change,
                          const struct error *failure) {
    bool names = change->count > 0 && record_gives_name(&change->records[0]);
    metrics_add(registry->metrics, names ? NAMESERVER_REGISTRATIONS : NAMESERVER_PURGES,
                (int64_t)change->recorded);
    metrics_observe(registry->metrics, NAMESERVER_RECORD_LATENCY, clock_now() - change->submitted);
    change->done(change->context, &(struct registry_outcome){change->recorded, failure});
    for (size_t i = 0; i < change->count; i++) {
        free((char *)change->records[i].name);
    }
    free(change);
}

/* Writes the first `count` waiting changes. Each leaves the queue only once the table shows it. */
static void commit_group(struct registry *registry, size_t count) {
    struct list group;
    list_init(&group);
    size_t recorded = 0;
    for (size_t i = 0; i < count; i++) {
        monitor_lock(&registry->monitor);
        struct change *change = change_at(registry->queue.next);
        monitor_unlock(&registry->monitor);
        write_change(registry, change);
        recorded += change->recorded;
        monitor_lock(&registry->monitor);
        list_move_to_end(&group, &change->link);
        registry->queued_records -= change->count;
        monitor_unlock(&registry->monitor);
    }
    struct error error;
    const struct error *failure = ledger_commit(registry->ledger, &error) ? NULL : &error;
    if (failure != NULL) {
        LIST_FOR_EACH (link, &group) {
            undo_change(registry, change_at(link));
        }
    }
    if (recorded > 0) {
        metrics_add(registry->metrics, NAMESERVER_LEDGER_COMMITS, failure == NULL);
        note_write(registry, failure);
    }
    LIST_FOR_EACH (link, &group) {
        finish_change(registry, change_at(link), failure);
    }
}

/* Waits for changes, and returns their number; 0 when it is time to stop. */
static size_t await_changes(struct registry *registry) {
    monitor_lock(&registry->monitor);
    while (list_is_empty(&registry->queue) && !registry->stopping) {
        monitor_wait(&registry->monitor, MONITOR_FOREVER);
    }
    size_t count = 0;
    LIST_FOR_EACH (link, &registry->queue) {
        count++;
    }
    monitor_unlock(&registry->monitor);
    return count;
}

static void *write_changes(void *context) {
    struct registry *registry = context;
    for (size_t count = await_changes(registry); count > 0; count = await_changes(registry)) {
        commit_group(registry, count);
        keep_within_limit(registry);
    }
    return NULL;
}

bool registry_submit(struct registry *registry, const struct record *records, size_t count,
                     registry_done *done, void *context) {
    monitor_lock(&registry->monitor);
    bool is_purge = count > 0 && !record_gives_name(&records[0]);
    bool room = registry->queued_records < (is_purge ? 2 : 1) * (size_t)REGISTRY_QUEUE_LIMIT;
    if (room) {
        struct change *change = memory_new(1, sizeof(*change) + count * sizeof(*records));
        *change = (struct change){
            .done = done, .context = context, .submitted = clock_now(), .count = count};
        for (size_t i = 0; i < count; i++) {
            change->records[i] = (struct record){.kind = records[i].kind,
                                                 .name = memory_copy_text(records[i].name),
                                                 .digest = records[i].digest};
        }
        list_append(&registry->queue, &change->link);
        registry->queued_records += count;
        monitor_notify(&registry->monitor);
    }
    monitor_unlock(&registry->monitor);
    return room;
}

/* The newest waiting record that gives or purges a name, or NULL. */
static const struct record *find_waiting(struct registry *registry, const char *name) {
    struct list *queue = &registry->queue;
    for (struct list *link = queue->previous; link != queue; link = link->previous) {
        const struct change *change = change_at(link);
        for (size_t i = change->count; i-- > 0;) {
            const struct record *record = &change->records[i];
            struct purge purge;
            if (record_purge(record, &purge) ? purge_matches(&purge, name)
                                             : strcmp(record->name, name) == 0) {
                return record;
            }
        }
    }
    return NULL;
}

bool registry_resolve(struct registry *registry, const char *name, struct digest *digest) {
    monitor_lock(&registry->monitor);
    const struct record *waiting = find_waiting(registry, name);
    const struct name_value *value = waiting == NULL ? name_table_use(registry->names, name) : NULL;
    bool found = value != NULL || (waiting != NULL && record_gives_name(waiting));
    if (found) {
        *digest = value != NULL ? value->digest : waiting->digest;
    }
    monitor_unlock(&registry->monitor);
    return found;
}

json_t *registry_json(struct registry *registry) {
    monitor_lock(&registry->monitor);
    json_t *state = ledger_span_json(&registry->span);
    json_object_set_new(state, "names",
                        json_integer((json_int_t)name_table_count(registry->names)));
    json_object_set_new(state, "durable", json_boolean(registry->durable));
    if (registry->failure.message[0] != '\0') {
        json_object_set_new(state, "error", json_string(registry->failure.message));
    }
    monitor_unlock(&registry->monitor);
    return state;
}

static bool load(struct registry *registry, const char *path, struct error *error) {
    registry->ledger = ledger_open(path, error);
    if (registry->ledger == NULL) {
        return false;
    }
    if (!chain_verify(registry->ledger, apply, registry->names, error)) {
        return error_wrap(error, "the ledger %s is broken (move it away to start a new one)", path);
    }
    publish_figures(registry);
    return pthread_create(&registry->thread, NULL, write_changes, registry) == 0 ||
           error_set(error, "cannot start the ledger's thread");
}

struct registry *registry_open(const char *path, size_t name_limit, struct metrics *metrics,
                               struct error *error) {
    struct registry *registry = memory_new(1, sizeof(*registry));
    registry->record_limit = 2 * name_limit;
    registry->durable = path != NULL;
    registry->metrics = metrics;
    registry->names = name_table_create(name_limit, (uint64_t)clock_now());
    monitor_init(&registry->monitor);
    list_init(&registry->queue);
    if (!load(registry, path, error)) {
        registry_close(registry);
        return NULL;
    }
    return registry;
}

void registry_stop(struct registry *registry) {
    if (registry != NULL) {
        monitor_stop(&registry->monitor, &registry->stopping, registry->thread);
    }
}

void registry_close(struct registry *registry) {
    if (registry != NULL) {
        ledger_close(registry->ledger);
        name_table_destroy(registry->names);
        monitor_destroy(&registry->monitor);
        free(registry);
    }
}
