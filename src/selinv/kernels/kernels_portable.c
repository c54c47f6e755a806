/* The reference kernels, on the two-lane generic vectors that the compiler maps to any CPU. */
#include "selinv/kernels/kernels.h"
#include "selinv/kernels/vector_portable.h"

#define KERNELS selinv_portable_kernels
#define SCREENED_KERNELS "selinv/kernels/rough_template.h"
enum { REGISTER_COLUMNS = 4 };

typedef struct {
  int source[LANES];
  bool used[LANES];
} Route;

static inline Route MakeRoute(uint64_t sources, unsigned used)
{
  return (Route){{(int)(sources & 1), (int)(sources >> 8 & 1)}, {used & 1, used & 2}};
}

static inline Vector Follow(Route route, const Vector *x)
{
  return (Vector){route.used[0] ? (*x)[route.source[0]] : 0, route.used[1] ? (*x)[route.source[1]] : 0};
}

typedef float Singles __attribute__((vector_size(16), may_alias));

static inline Singles Narrow(Vector re, Vector im)
{
  return (Singles){(float)re[0], (float)re[1], (float)im[0], (float)im[1]};
}

static inline Vector RealParts(Singles x)
{
  return (Vector){x[0], x[1]};
}

static inline Vector ImaginaryParts(Singles x)
{
  return (Vector){x[2], x[3]};
}

static inline Singles AddScaledSingles(Singles sum, Singles x, float scale)
{
  return sum + x * scale;
}

#include "selinv/kernels/kernels_template.h"
