/* Checks that a ledger's records form an unbroken chain. */
#pragma once

#include "nameserver/ledger.h"

/* Checks every record in order, and shows each sound one to `visit`, which may be NULL. The failure
 * names the first record that is altered or missing. */
bool chain_verify(struct ledger *ledger, void (*visit)(void *context, const struct record *record),
                  void *context, struct error *error);
