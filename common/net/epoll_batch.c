/* When epoll_wait fills its array, libmicrohttpd 0.9.75 calls it again, to block, before it serves
 * any of the events. So exactly 128 requests at once would wait for something else to happen.
 *
 * This definition takes the place of the C library's in the whole program, and never fills an array
 * of more than one. The events left over come with the next call. */
#include <stddef.h>
#include <sys/epoll.h>

/* The linker is told to look for this name, as a sanitizer's runtime may have the function's. */
const char epoll_batch_anchor = 0;

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int epoll_wait(int epoll, struct epoll_event *events, int room, int timeout) {
    return epoll_pwait(epoll, events, room > 1 ? room - 1 : room, timeout, NULL);
}
