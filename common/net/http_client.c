/* The client's thread: libcurl's multi interface on epoll. */
#include "common/clock.h"
#include "common/list.h"
#include "common/net/http_transfer.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    SPARE_HANDLES = 64,
    KEPT_CONNECTIONS = 256,
    EVENTS_A_TURN = 64,
};

#define IDLE_CHECK_INTERVAL (50 * MILLISECOND)
#define NEVER INT64_MAX

struct http_stream {
    struct http_transfer transfer;
    struct http_client *client;
    void (*done)(void *context, struct http_response *response);
    struct list active;   /* the thread's own */
    struct list progress; /* the thread's own */
    struct list signal;   /* under the lock, like `aborted` */
    bool aborted;
};

struct http_client {
    pthread_t thread;
    char *ca_file;
    int epoll;
    int wakeup;

    pthread_mutex_t lock;
    pthread_cond_t emptied;
    struct list signalled; /* streams to start, resume or abort */
    size_t streams;
    bool sleeping;
    bool cancelling;
    bool stopping;

    /* The thread's own. */
    CURLM *multi;
    struct list active;
    struct list progressed;
    CURL *spares[SPARE_HANDLES];
    size_t spare_count;
    int64_t timer;
    int64_t next_idle_check;
};

static void release_handle(struct http_client *client, CURL *handle) {
    curl_multi_remove_handle(client->multi, handle);
    if (client->spare_count == SPARE_HANDLES) {
        curl_easy_cleanup(handle);
        return;
    }
    curl_easy_reset(handle);
    client->spares[client->spare_count++] = handle;
}

static void finish(struct http_stream *stream, CURLcode code) {
    struct http_client *client = stream->client;
    struct http_transfer *transfer = &stream->transfer;
    http_transfer_conclude(transfer, code);
    if (transfer->handle != NULL) {
        release_handle(client, transfer->handle);
    }
    list_remove(&stream->active);
    list_remove(&stream->progress);
    stream->done(transfer->context, &transfer->response);

    pthread_mutex_lock(&client->lock);
    list_remove(&stream->signal);
    if (--client->streams == 0) {
        pthread_cond_broadcast(&client->emptied);
    }
    pthread_mutex_unlock(&client->lock);
    http_response_free(&transfer->response);
    http_transfer_free(transfer);
    free(stream);
}

static void fail(struct http_stream *stream, CURLcode code, const char *cause) {
    error_set(&stream->transfer.response.error, "%s", cause);
    finish(stream, code);
}

static void begin(struct http_stream *stream) {
    struct http_client *client = stream->client;
    CURL *handle =
        client->spare_count > 0 ? client->spares[--client->spare_count] : curl_easy_init();
    http_transfer_attach(&stream->transfer, handle, client->ca_file);
    curl_easy_setopt(handle, CURLOPT_PRIVATE, stream);
    list_append(&client->active, &stream->active);
    if (curl_multi_add_handle(client->multi, handle) != CURLM_OK) {
        finish(stream, CURLE_FAILED_INIT);
    }
}

static void note_progress(struct http_transfer *transfer) {
    struct http_stream *stream = CONTAINER_OF(transfer, struct http_stream, transfer);
    list_move_to_end(&stream->client->progressed, &stream->progress);
}

static void resume(struct http_stream *stream) {
    struct http_transfer *transfer = &stream->transfer;
    if (!transfer->receiving_paused && !transfer->sending_paused) {
        return;
    }
    transfer->receiving_paused = false;
    transfer->sending_paused = false;
    transfer->last_active = clock_now();
    CURLcode code = curl_easy_pause(transfer->handle, CURLPAUSE_CONT);
    if (code != CURLE_OK) {
        finish(stream, code);
    }
}

/* Returns false once the client stops. */
static bool take_signals(struct http_client *client) {
    pthread_mutex_lock(&client->lock);
    client->sleeping = false;
    for (struct list *link; (link = list_first(&client->signalled)) != NULL;) {
        struct http_stream *stream = CONTAINER_OF(link, struct http_stream, signal);
        list_remove(link);
        bool ends = stream->aborted || client->cancelling;
        pthread_mutex_unlock(&client->lock);
        if (ends) {
            fail(stream, CURLE_ABORTED_BY_CALLBACK, "the request was cancelled");
        } else if (stream->transfer.handle == NULL) {
            begin(stream);
        } else {
            resume(stream);
        }
        pthread_mutex_lock(&client->lock);
    }
    bool cancelling = client->cancelling;
    bool stopping = client->stopping;
    pthread_mutex_unlock(&client->lock);
    if (cancelling) {
        LIST_FOR_EACH (link, &client->active) {
            fail(CONTAINER_OF(link, struct http_stream, active), CURLE_ABORTED_BY_CALLBACK,
                 "the request was cancelled");
        }
    }
    return !stopping;
}

static void report(struct http_client *client) {
    int left = 0;
    for (CURLMsg *message; (message = curl_multi_info_read(client->multi, &left)) != NULL;) {
        char *stream = NULL;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &stream);
        finish((struct http_stream *)(void *)stream, message->data.result);
    }
    LIST_FOR_EACH (link, &client->progressed) {
        struct http_transfer *transfer =
            &CONTAINER_OF(link, struct http_stream, progress)->transfer;
        list_remove(link);
        transfer->handler->progress(transfer->context);
    }
}

/* A paused transfer waits for us, not for the server. */
static void end_idle_streams(struct http_client *client, int64_t now) {
    client->next_idle_check = now + IDLE_CHECK_INTERVAL;
    LIST_FOR_EACH (link, &client->active) {
        struct http_stream *stream = CONTAINER_OF(link, struct http_stream, active);
        const struct http_transfer *transfer = &stream->transfer;
        int64_t limit = transfer->request.idle_timeout;
        bool paused = transfer->receiving_paused || transfer->sending_paused;
        if (limit > 0 && !paused && now - transfer->last_active > limit) {
            fail(stream, CURLE_OPERATION_TIMEDOUT, "timed out waiting for the server");
        }
    }
}

static void run_timers(struct http_client *client) {
    int64_t now = clock_now();
    if (now >= client->timer) {
        int running = 0;
        client->timer = NEVER;
        curl_multi_socket_action(client->multi, CURL_SOCKET_TIMEOUT, 0, &running);
    }
    report(client);
    if (now >= client->next_idle_check) {
        end_idle_streams(client, now);
    }
}

/* In milliseconds, for epoll. */
static int prepare_to_sleep(struct http_client *client) {
    int64_t until = client->timer;
    if (!list_is_empty(&client->active) && client->next_idle_check < until) {
        until = client->next_idle_check;
    }
    int64_t wait = until == NEVER ? 60 * SECOND : until - clock_now();
    pthread_mutex_lock(&client->lock);
    bool cancels = client->cancelling && !list_is_empty(&client->active);
    bool sleeping = wait > 0 && list_is_empty(&client->signalled) && !cancels && !client->stopping;
    client->sleeping = sleeping;
    pthread_mutex_unlock(&client->lock);
    return sleeping ? (int)((wait + MILLISECOND - 1) / MILLISECOND) : 0;
}

static void serve_sockets(struct http_client *client) {
    struct epoll_event events[EVENTS_A_TURN];
    int count = epoll_wait(client->epoll, events, EVENTS_A_TURN, prepare_to_sleep(client));
    for (int i = 0; i < count; i++) {
        if (events[i].data.fd == client->wakeup) {
            continue; /* edge-triggered, so it need not be read */
        }
        int flags = ((events[i].events & (EPOLLIN | EPOLLHUP)) ? CURL_CSELECT_IN : 0) |
                    ((events[i].events & EPOLLOUT) ? CURL_CSELECT_OUT : 0) |
                    ((events[i].events & EPOLLERR) ? CURL_CSELECT_ERR : 0);
        int running = 0;
        curl_multi_socket_action(client->multi, events[i].data.fd, flags, &running);
    }
    report(client);
}

static void *run(void *context) {
    struct http_client *client = context;
    while (take_signals(client)) {
        run_timers(client);
        serve_sockets(client);
    }
    return NULL;
}

static int on_socket(CURL *handle, curl_socket_t socket, int wanted, void *context, void *known) {
    (void)handle;
    struct http_client *client = context;
    struct epoll_event event = {
        .events =
            ((wanted & CURL_POLL_IN) ? EPOLLIN : 0U) | ((wanted & CURL_POLL_OUT) ? EPOLLOUT : 0U),
        .data.fd = socket,
    };
    if (wanted == CURL_POLL_REMOVE || wanted == CURL_POLL_NONE) {
        epoll_ctl(client->epoll, EPOLL_CTL_DEL, socket, NULL);
    } else if (known == NULL || epoll_ctl(client->epoll, EPOLL_CTL_MOD, socket, &event) != 0) {
        epoll_ctl(client->epoll, EPOLL_CTL_ADD, socket, &event);
        curl_multi_assign(client->multi, socket, client);
    }
    return 0;
}

static int on_timer(CURLM *multi, long wait, void *context) {
    (void)multi;
    struct http_client *client = context;
    client->timer = wait < 0 ? NEVER : clock_now() + wait * MILLISECOND;
    return 0;
}

static void destroy(struct http_client *client) {
    while (client->spare_count > 0) {
        curl_easy_cleanup(client->spares[--client->spare_count]);
    }
    curl_multi_cleanup(client->multi);
    close(client->epoll);
    close(client->wakeup);
    pthread_cond_destroy(&client->emptied);
    pthread_mutex_destroy(&client->lock);
    free(client->ca_file);
    free(client);
    curl_global_cleanup();
}

struct http_client *http_client_start(const char *ca_file, struct error *error) {
    curl_global_init(CURL_GLOBAL_DEFAULT);
    struct http_client *client = memory_new(1, sizeof(*client));
    client->ca_file = ca_file != NULL ? memory_copy_text(ca_file) : NULL;
    client->timer = NEVER;
    pthread_mutex_init(&client->lock, NULL);
    pthread_cond_init(&client->emptied, NULL);
    list_init(&client->signalled);
    list_init(&client->active);
    list_init(&client->progressed);
    client->multi = curl_multi_init();
    curl_multi_setopt(client->multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(client->multi, CURLMOPT_SOCKETDATA, client);
    curl_multi_setopt(client->multi, CURLMOPT_TIMERFUNCTION, on_timer);
    curl_multi_setopt(client->multi, CURLMOPT_TIMERDATA, client);
    curl_multi_setopt(client->multi, CURLMOPT_MAXCONNECTS, (long)KEPT_CONNECTIONS);
    client->epoll = epoll_create1(EPOLL_CLOEXEC);
    client->wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    struct epoll_event event = {.events = EPOLLIN | EPOLLET, .data.fd = client->wakeup};
    int failure = epoll_ctl(client->epoll, EPOLL_CTL_ADD, client->wakeup, &event) != 0
                      ? errno
                      : pthread_create(&client->thread, NULL, run, client);
    if (failure != 0) {
        error_set(error, "cannot start the HTTP client: %s", strerror(failure));
        destroy(client);
        return NULL;
    }
    pthread_setname_np(client->thread, "http-client");
    return client;
}

static void unlock_and_wake(struct http_client *client) {
    bool sleeping = client->sleeping;
    client->sleeping = false;
    pthread_mutex_unlock(&client->lock);
    if (sleeping) {
        eventfd_write(client->wakeup, 1);
    }
}

void http_client_cancel_all(struct http_client *client) {
    pthread_mutex_lock(&client->lock);
    client->cancelling = true;
    unlock_and_wake(client);
    pthread_mutex_lock(&client->lock);
    while (client->streams > 0) {
        pthread_cond_wait(&client->emptied, &client->lock);
    }
    pthread_mutex_unlock(&client->lock);
}

void http_client_stop(struct http_client *client) {
    if (client == NULL) {
        return;
    }
    http_client_cancel_all(client);
    pthread_mutex_lock(&client->lock);
    client->stopping = true;
    unlock_and_wake(client);
    pthread_join(client->thread, NULL);
    destroy(client);
}

static struct http_stream *submit(struct http_client *client, const struct http_request *request,
                                  const struct http_stream_handler *handler,
                                  void (*done)(void *, struct http_response *), void *context) {
    struct http_stream *stream = memory_new(1, sizeof(*stream));
    http_transfer_init(&stream->transfer, request);
    stream->transfer.handler = handler;
    stream->transfer.context = context;
    stream->transfer.progressed = note_progress;
    stream->client = client;
    stream->done = done;
    list_init(&stream->active);
    list_init(&stream->progress);
    pthread_mutex_lock(&client->lock);
    client->streams++;
    list_append(&client->signalled, &stream->signal);
    unlock_and_wake(client);
    return stream;
}

void http_client_send(struct http_client *client, const struct http_request *request,
                      void (*done)(void *context, struct http_response *response), void *context) {
    submit(client, request, NULL, done, context);
}

struct http_stream *http_client_stream(struct http_client *client,
                                       const struct http_request *request,
                                       const struct http_stream_handler *handler, void *context) {
    return submit(client, request, handler, handler->done, context);
}

static void signal_stream(struct http_stream *stream, bool aborts) {
    struct http_client *client = stream->client;
    pthread_mutex_lock(&client->lock);
    stream->aborted |= aborts;
    list_move_to_end(&client->signalled, &stream->signal);
    unlock_and_wake(client);
}

void http_stream_resume(struct http_stream *stream) {
    signal_stream(stream, false);
}

void http_stream_abort(struct http_stream *stream) {
    signal_stream(stream, true);
}
