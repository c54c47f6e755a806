/* The reference kernels, on the two-lane generic vectors that the compiler maps to any CPU. */
#include "selinv/kernels/kernels.h"
#include "selinv/kernels/vector_portable.h"

#define KERNELS selinv_portable_kernels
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

#include "selinv/kernels/kernels_template.h"
