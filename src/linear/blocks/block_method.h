/* Linear scaling by incomplete selected inversion, with all ranks on each pole. */
#pragma once

#include "linear/blocks/history.h"

extern const LinearMethod linear_blocks;
