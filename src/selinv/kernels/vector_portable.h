/* Two-lane generic vectors of doubles, which the compiler maps to any CPU. A file includes one family. */
#pragma once

#define TARGET
enum { LANES = 2 };
typedef double Vector __attribute__((vector_size(16), may_alias));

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

static inline void TransposeVectors(Vector x[LANES])
{
  const Vector first = {x[0][0], x[1][0]}, second = {x[0][1], x[1][1]};
  x[0] = first;
  x[1] = second;
}
