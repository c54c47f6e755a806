#include "incomplete/kernels/block_kernel_choice.h"

#include "selinv/selinv.h"

const BlockKernels *BlockKernelsDefault(bool is_single)
{
#ifdef __x86_64__
  if (SelinvKernelsDefault() == SELINV_AVX512)
    return is_single ? &block_kernels_avx512_single : &block_kernels_avx512_double;
  if (SelinvKernelsDefault() == SELINV_AVX2) return is_single ? &block_kernels_avx2_single : &block_kernels_avx2_double;
#endif
  return is_single ? &block_kernels_portable_single : &block_kernels_portable_double;
}
