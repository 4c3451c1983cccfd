/* Fresh secrets for a new cluster. Any thread. */
#pragma once

/* 32 hex digits from the system's random source. The caller frees them. */
char *secret_generate(void);
