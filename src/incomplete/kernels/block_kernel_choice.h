/* Chooses the block products for the CPU at run time. */
#pragma once

#include "incomplete/kernels/block_products.h"

/* Of the family that selected inversion uses. */
const BlockKernels *BlockKernelsDefault(bool is_single);
