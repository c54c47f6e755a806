/* Jacobi's elliptic functions for moduli as close to 1 as a double can tell. */
#pragma once

/* Both are given, because k' = sqrt(1 - k^2) cannot be recovered from a k near 1. */
typedef struct {
  double k, complement;
} EllipticModulus;

typedef struct {
  double sn, cn, dn;
} EllipticValues;

/* K(k), for 1e-100 <= k' <= 1. */
double EllipticQuarterPeriod(EllipticModulus modulus);

/* sn, cn and dn of fraction * K(k), for 0 <= fraction <= 1, each with a small relative error. */
EllipticValues EllipticJacobi(EllipticModulus modulus, double fraction);
