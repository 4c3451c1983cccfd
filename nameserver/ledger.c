#include "nameserver/ledger.h"

#include "common/clock.h"
#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#define APPLICATION_ID 0x45444745 /* "EDGE" */
#define FORMAT_VERSION 1
#define AS_TEXT(macro) SPELLED(macro)
#define SPELLED(value) #value

/* The head is kept apart from the records, so that the loss of the newest ones shows. */
static const char schema[] =
    "BEGIN;"
    "PRAGMA application_id = " AS_TEXT(
        APPLICATION_ID) ";"
                        "PRAGMA user_version = " AS_TEXT(
                            FORMAT_VERSION) ";"
                                            "CREATE TABLE records (number INTEGER PRIMARY KEY, "
                                            "time INTEGER NOT NULL, kind TEXT NOT NULL,"
                                            " name TEXT NOT NULL, digest TEXT NOT NULL, previous "
                                            "TEXT NOT NULL, hash TEXT NOT NULL);"
                                            "CREATE TABLE head (number INTEGER NOT NULL, hash TEXT "
                                            "NOT NULL);"
                                            "INSERT INTO head VALUES (0, hex(zeroblob(32)));"
                                            "COMMIT;";

struct ledger {
    sqlite3 *database;
    char *path;
    int lock; /* or -1 */
    sqlite3_stmt *insert;
    struct ledger_span committed;

    /* The change under way */
    struct ledger_span span;
    bool failed;
    struct error failure;
};

/* Keeps the first failure of a change; later steps do nothing. */
static bool check(struct ledger *ledger, int result) {
    if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE && !ledger->failed) {
        ledger->failed = true;
        /* sqlite3_system_errno stays 0 when a commit fails. */
        int cause = result == SQLITE_IOERR ? errno : 0;
        bool full = result == SQLITE_FULL || cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
        error_set(&ledger->failure, "the ledger %s: %s", ledger->path,
                  full ? "the disk is full" : sqlite3_errmsg(ledger->database));
    }
    return !ledger->failed;
}

static bool execute(struct ledger *ledger, const char *statements) {
    return !ledger->failed &&
           check(ledger, sqlite3_exec(ledger->database, statements, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(struct ledger *ledger, const char *text) {
    sqlite3_stmt *statement = NULL;
    if (!ledger->failed) {
        check(ledger, sqlite3_prepare_v2(ledger->database, text, -1, &statement, NULL));
    }
    return statement;
}

static bool next_row(struct ledger *ledger, sqlite3_stmt *statement) {
    int result = ledger->failed ? SQLITE_DONE : sqlite3_step(statement);
    return check(ledger, result) && result == SQLITE_ROW;
}

static int64_t query_number(struct ledger *ledger, const char *text) {
    sqlite3_stmt *statement = prepare(ledger, text);
    int64_t number = next_row(ledger, statement) ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return number;
}

/* Hands a kept failure over, and clears it. */
static bool report(struct ledger *ledger, struct error *error) {
    bool failed = ledger->failed;
    ledger->failed = false;
    return !failed || error_set(error, "%s", ledger->failure.message);
}

static const char *column_text(sqlite3_stmt *statement, int column) {
    const char *text = (const char *)sqlite3_column_text(statement, column);
    bool whole = text != NULL && strlen(text) == (size_t)sqlite3_column_bytes(statement, column);
    return whole ? text : "";
}

static uint64_t measure(struct ledger *ledger) {
    return (uint64_t)(query_number(ledger, "PRAGMA page_count") *
                      query_number(ledger, "PRAGMA page_size"));
}

static bool check_format(struct ledger *ledger, struct error *error) {
    int64_t application = query_number(ledger, "PRAGMA application_id");
    int64_t version = query_number(ledger, "PRAGMA user_version");
    if (!report(ledger, error)) {
        return false;
    }
    if (application != APPLICATION_ID) {
        return error_set(error, "%s is not a ledger", ledger->path);
    }
    return version == FORMAT_VERSION ||
           error_set(error,
                     "the ledger %s has format %" PRId64 ", and this program reads format %d",
                     ledger->path, version, FORMAT_VERSION);
}

static bool read_span(struct ledger *ledger, struct error *error) {
    sqlite3_stmt *head = prepare(ledger, "SELECT number, hash FROM head");
    bool found =
        next_row(ledger, head) && digest_from_hex(column_text(head, 1), &ledger->span.head);
    ledger->span.last = found ? (uint64_t)sqlite3_column_int64(head, 0) : 0;
    sqlite3_finalize(head);
    ledger->span.first =
        (uint64_t)query_number(ledger, "SELECT ifnull(min(number), 1) FROM records");
    ledger->span.bytes = measure(ledger);
    ledger->committed = ledger->span;
    return report(ledger, error) &&
           (found || error_set(error, "the ledger %s has lost its head", ledger->path));
}

/* Opened here first, as SQLite would not say why it cannot. */
static bool open_file(struct ledger *ledger, bool writing, struct error *error) {
    ledger->lock = open(ledger->path, (writing ? O_RDWR | O_CREAT : O_RDONLY) | O_CLOEXEC, 0640);
    if (ledger->lock < 0) {
        return error_set(error, "cannot open the ledger %s: %s", ledger->path, strerror(errno));
    }
    if (writing && flock(ledger->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(error, "another name server is using the ledger %s", ledger->path);
    }
    return true;
}

static bool connect_database(struct ledger *ledger, const char *path, bool writing,
                             struct error *error) {
    if (path != NULL && !open_file(ledger, writing, error)) {
        return false;
    }
    /* "./" keeps SQLite from reading a name such as "file:a" as a URI. */
    char *name = path == NULL ? memory_copy_text(":memory:")
                              : memory_format("%s%s", path[0] == '/' ? "" : "./", path);
    int mode = writing ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
    check(ledger, sqlite3_open_v2(name, &ledger->database, mode, NULL));
    free(name);
    sqlite3_busy_timeout(ledger->database, 2000);
    if (!writing) {
        execute(ledger, "BEGIN");
    } else if (query_number(ledger, "SELECT count(*) FROM sqlite_schema") == 0) {
        execute(ledger, schema);
    }
    return check_format(ledger, error) && read_span(ledger, error);
}

static struct ledger *open_ledger(const char *path, bool writing, struct error *error) {
    struct ledger *ledger = memory_new(1, sizeof(*ledger));
    ledger->path = memory_copy_text(path != NULL ? path : "in memory");
    ledger->lock = -1;
    bool opened = connect_database(ledger, path, writing, error);
    if (opened && writing) {
        execute(ledger, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                        "PRAGMA journal_size_limit = 8388608");
        ledger->insert = prepare(ledger, "INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)");
        opened = report(ledger, error);
    }
    if (!opened) {
        ledger_close(ledger);
        return NULL;
    }
    return ledger;
}

struct ledger *ledger_open(const char *path, struct error *error) {
    return open_ledger(path, true, error);
}

struct ledger *ledger_open_to_read(const char *path, struct error *error) {
    return open_ledger(path, false, error);
}

void ledger_close(struct ledger *ledger) {
    if (ledger == NULL) {
        return;
    }
    sqlite3_finalize(ledger->insert);
    sqlite3_close(ledger->database);
    if (ledger->lock >= 0) { /* Only now: closing it drops SQLite's locks on the file too. */
        close(ledger->lock);
    }
    free(ledger->path);
    free(ledger);
}

struct ledger_span ledger_span(const struct ledger *ledger) {
    return ledger->committed;
}

json_t *ledger_span_json(const struct ledger_span *span) {
    char head[DIGEST_HEX_SIZE];
    return json_pack("{sI sI sI ss sI}", "records", (json_int_t)(span->last + 1 - span->first),
                     "first", (json_int_t)span->first, "last", (json_int_t)span->last, "head",
                     digest_to_hex(&span->head, head), "bytes", (json_int_t)span->bytes);
}

static bool read_record(sqlite3_stmt *row, struct record *record, struct error *error) {
    bool timed = sqlite3_column_type(row, 1) == SQLITE_INTEGER;
    record->number = (uint64_t)sqlite3_column_int64(row, 0);
    record->time = sqlite3_column_int64(row, 1);
    record->name = column_text(row, 3);
    return (timed && record_kind_parse(column_text(row, 2), &record->kind) &&
            digest_from_hex(column_text(row, 4), &record->digest) &&
            digest_from_hex(column_text(row, 5), &record->previous) &&
            digest_from_hex(column_text(row, 6), &record->hash)) ||
           error_set(error, "record %" PRIu64 " was altered: a field is malformed", record->number);
}

bool ledger_read(struct ledger *ledger, uint64_t limit,
                 bool (*visit)(void *context, const struct record *record, struct error *error),
                 void *context, struct error *error) {
    sqlite3_stmt *rows = prepare(ledger, "SELECT number, time, kind, name, digest, previous, hash"
                                         " FROM records ORDER BY number");
    bool fine = true;
    for (uint64_t count = 0; fine && count < limit && next_row(ledger, rows); count++) {
        struct record record;
        fine = read_record(rows, &record, error) && visit(context, &record, error);
    }
    sqlite3_finalize(rows);
    return report(ledger, error) && fine;
}

static void bind_digest(sqlite3_stmt *statement, int column, const struct digest *digest) {
    char hex[DIGEST_HEX_SIZE];
    sqlite3_bind_text(statement, column, digest_to_hex(digest, hex), -1, SQLITE_TRANSIENT);
}

void ledger_append(struct ledger *ledger, struct record *record) {
    if (ledger->span.last == ledger->committed.last) {
        execute(ledger, "BEGIN IMMEDIATE");
    }
    record->number = ++ledger->span.last;
    record->time = clock_wall();
    record->previous = ledger->span.head;
    record->hash = record_hash(record);
    ledger->span.head = record->hash;

    sqlite3_stmt *insert = ledger->insert;
    sqlite3_bind_int64(insert, 1, (sqlite3_int64)record->number);
    sqlite3_bind_int64(insert, 2, record->time);
    sqlite3_bind_text(insert, 3, record_kind_name(record->kind), -1, SQLITE_STATIC);
    sqlite3_bind_text(insert, 4, record->name, -1, SQLITE_TRANSIENT);
    bind_digest(insert, 5, &record->digest);
    bind_digest(insert, 6, &record->previous);
    bind_digest(insert, 7, &record->hash);
    next_row(ledger, insert);
    sqlite3_reset(insert);
}

void ledger_drop_through(struct ledger *ledger, uint64_t number, const struct digest *hash) {
    char text[80];
    snprintf(text, sizeof(text), "%" PRIu64, number);
    ledger_append(ledger,
                  &(struct record){.kind = RECORD_CHECKPOINT, .name = text, .digest = *hash});
    snprintf(text, sizeof(text), "DELETE FROM records WHERE number <= %" PRIu64, number);
    execute(ledger, text);
    ledger->span.first = number + 1;
}

bool ledger_commit(struct ledger *ledger, struct error *error) {
    if (ledger->span.last == ledger->committed.last) {
        return true;
    }
    char head[DIGEST_HEX_SIZE];
    char *ending = memory_format("UPDATE head SET number = %" PRIu64 ", hash = '%s'; COMMIT",
                                 ledger->span.last, digest_to_hex(&ledger->span.head, head));
    ledger->span.bytes = measure(ledger);
    bool committed = execute(ledger, ending);
    free(ending);
    if (committed) {
        ledger->committed = ledger->span;
    } else {
        ledger->span = ledger->committed;
        sqlite3_exec(ledger->database, "ROLLBACK", NULL, NULL, NULL);
    }
    return report(ledger, error);
}
