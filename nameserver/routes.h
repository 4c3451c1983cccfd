/* The name server's routes for names, purges, nodes and commands. */
#pragma once

#include "common/net/service.h"
#include "nameserver/registry.h"

struct nameserver {
    struct service service;
    struct registry *registry;
};

void routes_add(struct nameserver *nameserver);
