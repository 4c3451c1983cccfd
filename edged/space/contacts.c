#include "edged/space/contacts.h"

#include "common/list.h"
#include "common/log.h"
#include "common/url.h"

#include <pthread.h>

#define RETRY_INTERVAL SECOND
#define COMPLAINT_INTERVAL (60 * SECOND)

enum {
    /* The first probe pays for the connection, and one sample is easily disturbed. */
    EARLY_PROBES = 3
};

struct contact {
    struct list link;
    char *id;
    char *url;
    char *admin;
    uint64_t boot_id;
    uint64_t fetched;
    uint64_t probes;
    int64_t next_probe; /* INT64_MAX while one is under way */
    bool failing;
};

struct contacts {
    struct edge *edge;
    int64_t next_complaint;
    pthread_mutex_t lock; /* guards the rest; taken before the store's */
    struct list all;
    size_t count;
};

struct probe {
    struct contacts *contacts;
    char *id;
    uint64_t boot_id;
};

struct contacts *contacts_create(struct edge *edge) {
    struct contacts *contacts = memory_new(1, sizeof(*contacts));
    contacts->edge = edge;
    pthread_mutex_init(&contacts->lock, NULL);
    list_init(&contacts->all);
    return contacts;
}

static void discard(struct contacts *contacts, struct contact *contact) {
    list_remove(&contact->link);
    contacts->count--;
    free(contact->id);
    free(contact->url);
    free(contact->admin);
    free(contact);
}

void contacts_destroy(struct contacts *contacts) {
    LIST_FOR_EACH (link, &contacts->all) {
        discard(contacts, CONTAINER_OF(link, struct contact, link));
    }
    pthread_mutex_destroy(&contacts->lock);
    free(contacts);
}

static struct contact *find(struct contacts *contacts, const char *id) {
    LIST_FOR_EACH (link, &contacts->all) {
        struct contact *contact = CONTAINER_OF(link, struct contact, link);
        if (strcmp(contact->id, id) == 0) {
            return contact;
        }
    }
    return NULL;
}

static void add(struct contacts *contacts, const struct presence *peer) {
    struct edge *edge = contacts->edge;
    if (strcmp(peer->id, edge->node_id) == 0 || contacts->count == CENSUS_LIMIT ||
        !http_url_check(peer->admin, NULL)) {
        return;
    }
    struct contact *contact = memory_new(1, sizeof(*contact));
    contact->id = memory_copy_text(peer->id);
    contact->url = memory_copy_text(peer->url);
    contact->admin = memory_copy_text(peer->admin);
    contact->boot_id = peer->boot_id;
    list_append(&contacts->all, &contact->link);
    contacts->count++;
    node_peer_up(store_lock(edge->store), peer->id, peer->boot_id);
    store_unlock(edge->store);
    log_info("peer %s is up at %s", peer->id, peer->admin);
}

void contacts_change(struct contacts *contacts, const struct census_entry *peer) {
    pthread_mutex_lock(&contacts->lock);
    struct contact *known = find(contacts, peer->presence.id);
    if (known && (peer->alive || known->boot_id == peer->presence.boot_id)) {
        log_info("peer %s is gone", known->id);
        node_peer_down(store_lock(contacts->edge->store), known->id);
        store_unlock(contacts->edge->store);
        discard(contacts, known);
    }
    if (peer->alive) {
        add(contacts, &peer->presence);
    }
    pthread_mutex_unlock(&contacts->lock);
}

void contacts_hear(struct contacts *contacts, const struct presence *peer) {
    pthread_mutex_lock(&contacts->lock);
    const struct contact *known = find(contacts, peer->id);
    bool clashes =
        known ? known->boot_id != peer->boot_id : strcmp(peer->id, contacts->edge->node_id) == 0;
    if (!known) {
        add(contacts, peer); /* its namesake has gone */
    }
    pthread_mutex_unlock(&contacts->lock);
    if (clashes && clock_now() >= contacts->next_complaint) {
        contacts->next_complaint = clock_now() + COMPLAINT_INTERVAL;
        log_warning("two live edges have the node id %s, one of them at %s: give each its own "
                    "--node-id, as peers ask only one of them",
                    peer->id, peer->admin);
    }
}

static void fail(struct contacts *contacts, struct contact *contact, const char *cause) {
    if (!contact->failing) {
        log_warning("skipping peer %s until it answers: %s", contact->id, cause);
    }
    contact->failing = true;
    node_peer_failed(store_lock(contacts->edge->store), contact->id);
    store_unlock(contacts->edge->store);
}

static void on_probed(void *context, struct http_response *response) {
    struct probe *probe = context;
    struct contacts *contacts = probe->contacts;
    pthread_mutex_lock(&contacts->lock);
    struct contact *contact = find(contacts, probe->id);
    if (contact && contact->boot_id == probe->boot_id) {
        if (response->outcome != HTTP_ANSWERED) {
            fail(contacts, contact, response->error.message);
        } else {
            contact->failing = false;
            contact->probes++;
            node_peer_measured(store_lock(contacts->edge->store), contact->id, response->elapsed);
            store_unlock(contacts->edge->store);
        }
        /* In the long run, one probe every two seconds whatever the number of peers. */
        bool soon = contact->failing || contact->probes < EARLY_PROBES;
        contact->next_probe =
            clock_now() + (soon ? RETRY_INTERVAL : (int64_t)contacts->count * 2 * SECOND);
    }
    pthread_mutex_unlock(&contacts->lock);
    free(probe->id);
    free(probe);
}

void contacts_probe(struct contacts *contacts, int64_t now) {
    struct edge *edge = contacts->edge;
    pthread_mutex_lock(&contacts->lock);
    LIST_FOR_EACH (link, &contacts->all) {
        struct contact *contact = CONTAINER_OF(link, struct contact, link);
        if (now < contact->next_probe) {
            continue;
        }
        contact->next_probe = INT64_MAX;
        struct probe *probe = memory_new(1, sizeof(*probe));
        *probe = (struct probe){contacts, memory_copy_text(contact->id), contact->boot_id};
        char *url = url_join(contact->admin, "/healthz");
        http_client_send(edge->client,
                         &(struct http_request){.url = url,
                                                .timeout = 2 * edge->config->space.peer_timeout,
                                                .response_limit = 4096},
                         on_probed, probe);
        free(url);
    }
    pthread_mutex_unlock(&contacts->lock);
}

char *contacts_url(struct contacts *contacts, const char *id, const char *route) {
    pthread_mutex_lock(&contacts->lock);
    const struct contact *contact = find(contacts, id);
    char *url = contact ? url_join(contact->admin, route) : NULL;
    pthread_mutex_unlock(&contacts->lock);
    return url;
}

void contacts_count_transfer(struct contacts *contacts, const char *id) {
    pthread_mutex_lock(&contacts->lock);
    struct contact *contact = find(contacts, id);
    if (contact) {
        contact->fetched++;
    }
    pthread_mutex_unlock(&contacts->lock);
}

void contacts_fail(struct contacts *contacts, const char *id, const char *cause) {
    pthread_mutex_lock(&contacts->lock);
    struct contact *contact = find(contacts, id);
    if (contact) {
        if (!contact->failing && contact->next_probe != INT64_MAX) {
            contact->next_probe = clock_now() + RETRY_INTERVAL;
        }
        fail(contacts, contact, cause);
    }
    pthread_mutex_unlock(&contacts->lock);
}

void contacts_reset_counts(struct contacts *contacts) {
    pthread_mutex_lock(&contacts->lock);
    LIST_FOR_EACH (link, &contacts->all) {
        CONTAINER_OF(link, struct contact, link)->fetched = 0;
    }
    pthread_mutex_unlock(&contacts->lock);
}

json_t *contacts_json(struct contacts *contacts) {
    json_t *peers = json_array();
    pthread_mutex_lock(&contacts->lock);
    const struct node *node = store_lock(contacts->edge->store);
    struct node_peer peer;
    for (size_t cursor = 0; node_next_peer(node, &cursor, &peer);) {
        const struct contact *contact = find(contacts, peer.id);
        if (contact) {
            json_array_append_new(
                peers, json_pack("{ss ss ss sf sI sI sb sb}", "id", peer.id, "url", contact->url,
                                 "admin", contact->admin, "round_trip_ms",
                                 (double)peer.round_trip / MILLISECOND, "objects",
                                 (json_int_t)peer.objects, "fetched", (json_int_t)contact->fetched,
                                 "skipped", peer.failed, "in_step", peer.in_step));
        }
    }
    store_unlock(contacts->edge->store);
    pthread_mutex_unlock(&contacts->lock);
    return peers;
}
