/* Linear scaling by parts, each solved exactly with a buffer around it on one rank. */
#pragma once

#include "linear/base/context.h"

extern const LinearMethod linear_patches;
