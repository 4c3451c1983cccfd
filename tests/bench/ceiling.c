/* ceiling HOST:PORT SIZE: libmicrohttpd, with its default connection memory, answering everything
 * with one prepared response. It shows what the library itself costs. */
#include "common/log.h"
#include "common/memory.h"
#include "common/net/listener.h"
#include "common/process.h"

#include <microhttpd.h>

static enum MHD_Result answer(void *response, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **seen) {
    (void)url;
    (void)method;
    (void)version;
    (void)upload;
    *upload_size = 0;
    if (*seen == NULL) {
        *seen = connection;
        return MHD_YES;
    }
    return MHD_queue_response(connection, MHD_HTTP_OK, response);
}

int main(int argc, char **argv) {
    struct error error = {"usage: ceiling HOST:PORT SIZE"};
    process_prepare_daemon();
    struct listener *listener = argc == 3 ? listener_open(argv[1], NULL, &error) : NULL;
    if (listener == NULL) {
        log_error("%s", error.message);
        return EXIT_FAILURE;
    }
    size_t size = strtoul(argv[2], NULL, 10);
    struct MHD_Response *response =
        MHD_create_response_from_buffer(size, memory_new(size, 1), MHD_RESPMEM_MUST_FREE);
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_USE_TURBO, 0, NULL, NULL, answer, response,
        MHD_OPTION_LISTEN_SOCKET, listener_take_socket(listener), MHD_OPTION_END);
    process_wait_for_stop(-1);
    MHD_stop_daemon(daemon);
    MHD_destroy_response(response);
    listener_close(listener);
    return EXIT_SUCCESS;
}
