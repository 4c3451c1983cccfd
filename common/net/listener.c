#include "common/net/listener.h"

#include "common/memory.h"
#include "common/text_decode.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>
#include <unistd.h>

enum {
    PEM_FILE_LIMIT = 1 << 20
};

struct listener {
    int socket; /* -1 once taken */
    char *url;
    unsigned port;
    bool loopback;
    bool wildcard;
    char *certificate;
    char *key;
};

struct endpoint {
    char host[NI_MAXHOST];
    const char *port;
};

static const struct setting rows[] = {
    {"tls-cert", "FILE", SETTING_TEXT, offsetof(struct tls_settings, certificate_file), NULL, 0, 0,
     "PEM certificate chain; with it, the listeners speak HTTPS"},
    {"tls-key", "FILE", SETTING_TEXT, offsetof(struct tls_settings, key_file), NULL, 0, 0,
     "PEM private key of that certificate, without a passphrase"},
};

const struct setting_table tls_setting_table = {"TLS", rows, COUNT_OF(rows)};

static bool parse_endpoint(const char *address, struct endpoint *endpoint, struct error *error) {
    const char *colon = strrchr(address, ':');
    const char *host = address;
    size_t length = colon != NULL ? (size_t)(colon - address) : 0;
    if (length > 2 && host[0] == '[' && host[length - 1] == ']') {
        host++;
        length -= 2;
    } else if (length == 0 || strcspn(host, ":/[]") < length) {
        length = 0;
    }
    if (length == 0 || length >= sizeof(endpoint->host)) {
        return error_set(error,
                         "the address \"%s\" is not HOST:PORT, such as 127.0.0.1:8080 or "
                         "[::1]:8080",
                         address);
    }
    endpoint->port = colon + 1;
    size_t digits = strspn(endpoint->port, "0123456789");
    if (digits == 0 || endpoint->port[digits] != '\0' ||
        strtoul(endpoint->port, NULL, 10) > UINT16_MAX) {
        return error_set(error, "the port in \"%s\" is not a number from 0 to 65535", address);
    }
    memcpy(endpoint->host, host, length);
    endpoint->host[length] = '\0';
    return true;
}

static bool check_pairing(const struct tls_settings *tls, struct error *error) {
    return tls == NULL || (tls->certificate_file == NULL) == (tls->key_file == NULL) ||
           error_set(error, "--tls-cert and --tls-key must be given together");
}

bool listener_check(const char *address, const struct tls_settings *tls, struct error *error) {
    struct endpoint endpoint;
    return parse_endpoint(address, &endpoint, error) && check_pairing(tls, error);
}

/* libmicrohttpd would only fail to start, without saying which file is at fault. */
static bool check_pem(const struct listener *listener, const struct tls_settings *tls,
                      struct error *error) {
    BIO *certificate_text = BIO_new_mem_buf(listener->certificate, -1);
    BIO *key_text = BIO_new_mem_buf(listener->key, -1);
    char no_passphrase[] = "";
    X509 *certificate = PEM_read_bio_X509(certificate_text, NULL, NULL, no_passphrase);
    EVP_PKEY *key = PEM_read_bio_PrivateKey(key_text, NULL, NULL, no_passphrase);
    bool usable = true;
    if (certificate == NULL) {
        usable = error_set(error, "%s holds no PEM certificate", tls->certificate_file);
    } else if (key == NULL) {
        usable =
            error_set(error, "%s holds no PEM private key without a passphrase", tls->key_file);
    } else if (X509_check_private_key(certificate, key) != 1) {
        usable = error_set(error, "%s is not the key of the certificate %s", tls->key_file,
                           tls->certificate_file);
    }
    EVP_PKEY_free(key);
    X509_free(certificate);
    BIO_free(key_text);
    BIO_free(certificate_text);
    ERR_clear_error();
    return usable;
}

static bool load_certificate(struct listener *listener, const struct tls_settings *tls,
                             struct error *error) {
    if (tls == NULL || tls->certificate_file == NULL) {
        return true;
    }
    listener->certificate = text_read_file(tls->certificate_file, PEM_FILE_LIMIT, error);
    if (listener->certificate == NULL) {
        return false;
    }
    listener->key = text_read_file(tls->key_file, PEM_FILE_LIMIT, error);
    return listener->key != NULL && check_pem(listener, tls, error);
}

/* -1 with errno set on failure. */
static int listen_at(const struct addrinfo *place) {
    int bound = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (bound < 0) {
        return -1;
    }
    setsockopt(bound, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (place->ai_family == AF_INET6) { /* [::] takes IPv4 too, whatever the system's default. */
        setsockopt(bound, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    }
    if (bind(bound, place->ai_addr, place->ai_addrlen) != 0 || listen(bound, INT16_MAX) != 0) {
        int cause = errno;
        close(bound);
        errno = cause;
        return -1;
    }
    return bound;
}

static bool bind_endpoint(struct listener *listener, const struct endpoint *endpoint,
                          struct error *error) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *places;
    int failure = getaddrinfo(endpoint->host, endpoint->port, &hints, &places);
    if (failure != 0) {
        return error_set(error, "%s", gai_strerror(failure));
    }
    int cause = 0;
    /* A busy port ends the search: another address of the name would hide the clash. */
    for (struct addrinfo *place = places;
         place != NULL && listener->socket < 0 && cause != EADDRINUSE; place = place->ai_next) {
        listener->socket = listen_at(place);
        cause = errno;
    }
    freeaddrinfo(places);
    if (listener->socket >= 0) {
        return true;
    }
    if (cause == EADDRINUSE) {
        return error_set(error, "port %s is already in use", endpoint->port);
    }
    return error_set(error, "%s",
                     cause == EADDRNOTAVAIL ? "this machine has no such address" : strerror(cause));
}

static void describe(struct listener *listener) {
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof(address);
    getsockname(listener->socket, (struct sockaddr *)&address, &size);
    char host[NI_MAXHOST] = "";
    char port[NI_MAXSERV] = "";
    getnameinfo((struct sockaddr *)&address, size, host, sizeof(host), port, sizeof(port),
                NI_NUMERICHOST | NI_NUMERICSERV);
    bool brackets = address.ss_family == AF_INET6;
    listener->port = (unsigned)strtoul(port, NULL, 10);
    listener->loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0 ||
                         strncmp(host, "::ffff:127.", 11) == 0;
    listener->wildcard = strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0;
    listener->url = memory_format("%s://%s%s%s:%s", listener->certificate ? "https" : "http",
                                  brackets ? "[" : "", host, brackets ? "]" : "", port);
}

struct listener *listener_open(const char *address, const struct tls_settings *tls,
                               struct error *error) {
    struct endpoint endpoint = {0};
    if (!parse_endpoint(address, &endpoint, error) || !check_pairing(tls, error)) {
        return NULL;
    }
    struct listener *listener = memory_new(1, sizeof(*listener));
    listener->socket = -1;
    if (!load_certificate(listener, tls, error) || !bind_endpoint(listener, &endpoint, error)) {
        error_wrap(error, "cannot listen on %s", address);
        listener_close(listener);
        return NULL;
    }
    describe(listener);
    return listener;
}

void listener_close(struct listener *listener) {
    if (listener == NULL) {
        return;
    }
    if (listener->socket >= 0) {
        close(listener->socket);
    }
    free(listener->key);
    free(listener->certificate);
    free(listener->url);
    free(listener);
}

int listener_take_socket(struct listener *listener) {
    int taken = listener->socket;
    listener->socket = -1;
    return taken;
}

const char *listener_url(const struct listener *listener) {
    return listener->url;
}

bool listener_is_loopback(const struct listener *listener) {
    return listener->loopback;
}

bool listener_is_wildcard(const struct listener *listener) {
    return listener->wildcard;
}

unsigned listener_port(const struct listener *listener) {
    return listener->port;
}

const char *listener_certificate(const struct listener *listener) {
    return listener->certificate;
}

const char *listener_key(const struct listener *listener) {
    return listener->key;
}
