#include "common/net/handshakes.h"

#include "common/clock.h"
#include "common/list.h"

#include <errno.h>
#include <gnutls/gnutls.h>
#include <pthread.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    EVENTS_A_TURN = 64
};

struct handshakes {
    int64_t patience;
    int epoll;
    int stop_event;
    pthread_t thread;

    pthread_mutex_t lock;
    struct list waiting;
    bool stopping;
};

struct handshake {
    struct handshakes *owner;
    struct MHD_Connection *connection;
    gnutls_session_t session;
    int socket;
    int64_t deadline;
    bool finished;
    struct list link; /* in `waiting` while it is suspended, so that its socket stays open */
};

/* The connection's thread */

static void suspend(struct handshake *handshake) {
    struct handshakes *owner = handshake->owner;
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = handshake};
    pthread_mutex_lock(&owner->lock);
    if (!owner->stopping &&
        epoll_ctl(owner->epoll, EPOLL_CTL_ADD, handshake->socket, &event) == 0) {
        MHD_suspend_connection(handshake->connection);
        list_append(&owner->waiting, &handshake->link);
    }
    pthread_mutex_unlock(&owner->lock);
}

static ssize_t pull(gnutls_transport_ptr_t context, void *bytes, size_t size) {
    struct handshake *handshake = context;
    handshake->finished |=
        gnutls_handshake_get_last_in(handshake->session) == GNUTLS_HANDSHAKE_FINISHED;
    ssize_t length = recv(handshake->socket, bytes, size, 0);
    if (length < 0 && errno == EAGAIN && !handshake->finished) {
        suspend(handshake);
        errno = EAGAIN;
    }
    return length;
}

struct handshake *handshake_begin(struct handshakes *handshakes,
                                  struct MHD_Connection *connection) {
    if (handshakes == NULL) {
        return NULL;
    }
    struct handshake *handshake = memory_new(1, sizeof(*handshake));
    handshake->owner = handshakes;
    handshake->connection = connection;
    handshake->session =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION)->tls_session;
    handshake->socket = gnutls_transport_get_int(handshake->session);
    handshake->deadline = clock_now() + handshakes->patience;
    gnutls_transport_set_ptr2(handshake->session, handshake,
                              gnutls_transport_get_ptr(handshake->session));
    gnutls_transport_set_pull_function(handshake->session, pull);
    return handshake;
}

/* The waiting thread */

/* The handshake may be gone when this returns. */
static void resume(struct handshake *handshake) {
    epoll_ctl(handshake->owner->epoll, EPOLL_CTL_DEL, handshake->socket, NULL);
    list_remove(&handshake->link);
    MHD_resume_connection(handshake->connection);
}

/* A socket that is shut down becomes readable, and then its handshake fails. */
static void cut_off_overdue(struct handshakes *handshakes, int64_t now) {
    LIST_FOR_EACH (link, &handshakes->waiting) {
        const struct handshake *handshake = CONTAINER_OF(link, struct handshake, link);
        if (now > handshake->deadline) {
            shutdown(handshake->socket, SHUT_RDWR);
        }
    }
}

static void *run(void *context) {
    struct handshakes *handshakes = context;
    int64_t next_sweep = 0;
    for (bool stopping = false; !stopping;) {
        struct epoll_event events[EVENTS_A_TURN];
        int count = epoll_wait(handshakes->epoll, events, EVENTS_A_TURN, SECOND / MILLISECOND);
        int64_t now = clock_now();
        pthread_mutex_lock(&handshakes->lock);
        stopping = handshakes->stopping;
        for (int i = 0; i < count && !stopping; i++) {
            resume(events[i].data.ptr);
        }
        if (now >= next_sweep) {
            next_sweep = now + SECOND;
            cut_off_overdue(handshakes, now);
        }
        pthread_mutex_unlock(&handshakes->lock);
    }
    return NULL;
}

/* Starting and stopping */

struct handshakes *handshakes_create(int64_t patience, struct error *error) {
    struct handshakes *handshakes = memory_new(1, sizeof(*handshakes));
    handshakes->patience = patience;
    pthread_mutex_init(&handshakes->lock, NULL);
    list_init(&handshakes->waiting);
    handshakes->epoll = epoll_create1(EPOLL_CLOEXEC);
    handshakes->stop_event = eventfd(0, EFD_CLOEXEC);
    struct epoll_event event = {.events = EPOLLIN};
    bool ready = handshakes->epoll >= 0 && handshakes->stop_event >= 0 &&
                 epoll_ctl(handshakes->epoll, EPOLL_CTL_ADD, handshakes->stop_event, &event) == 0;
    int failure = ready ? pthread_create(&handshakes->thread, NULL, run, handshakes) : errno;
    if (failure != 0) {
        error_set(error, "cannot start the thread for TLS handshakes: %s", strerror(failure));
        handshakes_destroy(handshakes);
        return NULL;
    }
    pthread_setname_np(handshakes->thread, "handshakes");
    return handshakes;
}

void handshakes_stop(struct handshakes *handshakes) {
    if (handshakes == NULL) {
        return;
    }
    pthread_mutex_lock(&handshakes->lock);
    handshakes->stopping = true;
    LIST_FOR_EACH (link, &handshakes->waiting) {
        resume(CONTAINER_OF(link, struct handshake, link));
    }
    pthread_mutex_unlock(&handshakes->lock);
    eventfd_write(handshakes->stop_event, 1);
    pthread_join(handshakes->thread, NULL);
}

void handshakes_destroy(struct handshakes *handshakes) {
    if (handshakes == NULL) {
        return;
    }
    close(handshakes->stop_event);
    close(handshakes->epoll);
    pthread_mutex_destroy(&handshakes->lock);
    free(handshakes);
}
