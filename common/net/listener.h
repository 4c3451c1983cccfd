/* A bound TCP socket with its URL and TLS certificate, ready for a libmicrohttpd daemon. It does
 * not change once opened, so any thread may read it. */
#pragma once

#include "common/error.h"
#include "common/settings.h"

struct tls_settings {
    const char *certificate_file;
    const char *key_file;
};

/* --tls-cert and --tls-key */
extern const struct setting_table tls_setting_table;

struct listener;

/* For a usage error: whether `address` reads HOST:PORT or [IPV6]:PORT, and the certificate comes
 * with its key. `tls` may be NULL. */
bool listener_check(const char *address, const struct tls_settings *tls, struct error *error);
/* Binds and listens; port 0 picks a free one. `tls` may be NULL. */
struct listener *listener_open(const char *address, const struct tls_settings *tls,
                               struct error *error);
/* After any daemon on it has stopped. */
void listener_close(struct listener *listener);

/* Hands over the non-blocking socket, for MHD_OPTION_LISTEN_SOCKET; the daemon closes it. Once. */
int listener_take_socket(struct listener *listener);
/* "http://127.0.0.1:8080" or "https://[::1]:8443", with the port that was bound. */
const char *listener_url(const struct listener *listener);
bool listener_is_loopback(const struct listener *listener);
/* Bound to 0.0.0.0 or [::], so that its URL is of no use to another host. */
bool listener_is_wildcard(const struct listener *listener);
unsigned listener_port(const struct listener *listener);
/* PEM text for MHD_OPTION_HTTPS_MEM_CERT and MHD_OPTION_HTTPS_MEM_KEY; NULL without TLS. */
const char *listener_certificate(const struct listener *listener);
const char *listener_key(const struct listener *listener);
