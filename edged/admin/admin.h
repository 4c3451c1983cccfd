/* The admin listener: health, figures, control and peer transfers. For the main thread. */
#pragma once

#include "common/net/listener.h"
#include "edged/daemon/edge.h"

struct admin;

/* Binds the address. After space_create. */
struct admin *admin_create(struct edge *edge, struct error *error);
bool admin_start(struct admin *admin, struct error *error);
const struct listener *admin_listener(const struct admin *admin);
/* When it returns no request is being handled, though some may await their answers. */
void admin_drain(struct admin *admin);
/* After space_destroy, which gives those answers. Accepts NULL. */
void admin_destroy(struct admin *admin);
