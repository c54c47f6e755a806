/* The reference kernels, on the two-lane generic vectors that the compiler maps to any CPU. */
#include "selinv/kernels/kernels.h"

#define KERNELS selinv_portable_kernels
#define TARGET
enum { LANES = 2, REGISTER_COLUMNS = 4 };
typedef double Vector __attribute__((vector_size(16), may_alias));

typedef struct {
  int source[LANES];
  bool used[LANES];
} Route;

static inline Vector Broadcast(double x)
{
  return (Vector){x, x};
}

static inline Vector AddProduct(Vector sum, Vector a, Vector b)
{
  return sum + a * b;
}

static inline Vector SubtractProduct(Vector sum, Vector a, Vector b)
{
  return sum - a * b;
}

static inline Route MakeRoute(uint64_t sources, unsigned used)
{
  return (Route){{(int)(sources & 1), (int)(sources >> 8 & 1)}, {used & 1, used & 2}};
}

static inline Vector Follow(Route route, const Vector *x)
{
  return (Vector){route.used[0] ? (*x)[route.source[0]] : 0, route.used[1] ? (*x)[route.source[1]] : 0};
}

static inline void TransposeVectors(Vector x[LANES])
{
  const Vector first = {x[0][0], x[1][0]}, second = {x[0][1], x[1][1]};
  x[0] = first;
  x[1] = second;
}

#include "selinv/kernels/kernels_template.h"
