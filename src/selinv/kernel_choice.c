/* Chooses a kernel family for the CPU at run time. */
#include "selinv/kernels/kernels.h"
#include "selinv/selinv.h"

#include <stdlib.h>
#include <string.h>

const char *SelinvKernelsName(SelinvKernels family)
{
  static const char *const names[SELINV_KERNEL_FAMILIES] = {"portable", "avx2", "avx512"};
  return names[family];
}

bool SelinvKernelsAvailable(SelinvKernels family)
{
#ifdef SELINV_X86
  if (family == SELINV_AVX512) return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("fma");
  if (family == SELINV_AVX2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
  return family == SELINV_PORTABLE;
}

SelinvKernels SelinvKernelsDefault(void)
{
  const char *wanted = getenv("FERMIPOLE_KERNELS");
  SelinvKernels best = SELINV_PORTABLE;
  for (SelinvKernels family = SELINV_PORTABLE; family < SELINV_KERNEL_FAMILIES; family++) {
    if (!SelinvKernelsAvailable(family)) continue;
    best = family;
    if (wanted && !strcmp(wanted, SelinvKernelsName(family))) break;
  }
  return best;
}
