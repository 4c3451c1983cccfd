/* The scheme `value`: keeps the copies that save the whole space the most delay for their room. */
#pragma once

#include "edged/cluster/scheme.h"

extern const struct scheme scheme_value;
