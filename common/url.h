/* URLs of the daemons' routes. Any thread. */
#pragma once

/* `base` without its trailing slashes, then `route`, which starts with one. The caller frees it. */
char *url_join(const char *base, const char *route);
