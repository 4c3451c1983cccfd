/* Variants: which requests a response with Vary answers. Pure functions. */
#pragma once

#include "common/headers.h"

#include <stdint.h>

/* A hash of the request's normalised values for the fields that the response's Vary names; 0 if it
 * names none. It is the same on every node, and does not carry the values. */
uint64_t vary_variant(struct headers response, struct headers request);
