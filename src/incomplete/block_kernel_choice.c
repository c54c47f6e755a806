#include "incomplete/block_kernel_choice.h"

#include "selinv/selinv.h"

const BlockKernels *BlockKernelsDefault(void)
{
#ifdef __x86_64__
  if (SelinvKernelsDefault() == SELINV_AVX512) return &block_kernels_avx512;
  if (SelinvKernelsDefault() == SELINV_AVX2) return &block_kernels_avx2;
#endif
  return &block_kernels_portable;
}
