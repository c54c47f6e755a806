#include "selinv/kernels/kernels.h"

const Kernels *KernelsOfFamily(SelinvKernels family)
{
#ifdef SELINV_X86
  if (family == SELINV_AVX512) return &selinv_avx512_kernels;
  if (family == SELINV_AVX2) return &selinv_avx2_kernels;
#endif
  (void)family;
  return &selinv_portable_kernels;
}
