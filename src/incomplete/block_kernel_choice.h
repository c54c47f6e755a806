/* Chooses the block products for the CPU at run time. */
#pragma once

#include "incomplete/block_products.h"

/* Of the family that selected inversion uses. */
const BlockKernels *BlockKernelsDefault(void);
