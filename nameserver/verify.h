/* `nameserver verify FILE` */
#pragma once

/* argv[0] is "verify". Returns the exit status. */
int verify_main(int argc, char **argv);
