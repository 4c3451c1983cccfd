/* The random identifiers that GNS3 gives to projects, nodes and links. Any thread. */
#pragma once

struct uuid {
    char text[37];
};

struct uuid uuid_random(void);
