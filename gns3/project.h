/* A topology as a portable project that GNS3 2.2 and 3.0 both open. For the main thread. */
#pragma once

#include "common/buffer.h"
#include "edgectl/topology/topology.h"

#define GNS3_PROJECT_MEMBER "project.gns3"

/* `switch_image` is the Open vSwitch image, or NULL for GNS3's built-in switch. */
bool gns3_project_write(const struct topology *topology, const char *switch_image,
                        struct buffer *out, struct error *error);
