/* Scalar rational approximations of the occupation f(x) = 1 / (1 + exp x), x = beta (e - mu), and their measured
 * error. At zero temperature x = e - mu and f is the step. */
#pragma once

#include <complex.h>
#include <stdbool.h>

typedef enum { POLE_OK, POLE_BAD_REQUEST, POLE_NOT_REACHED, POLE_NO_MEMORY } PoleStatus;

enum { POLE_MOST_POLES = 4096 };

/* In the order of the public FPPoleFamily. */
typedef enum {
  POLE_AUTO,
  POLE_MINIMAX,
  POLE_CONTOUR,
  POLE_CONTOUR_GAPPED,
  POLE_CONTOUR_ZERO,
  POLE_MULTIPOLE,
  POLE_MULTIPOLE_HIGH_ORDER,
  POLE_MATSUBARA
} PoleFamily;

/* Where levels may lie: lower <= x <= upper and |x| >= gap. Both bounds may have the same sign, or be equal. */
typedef struct {
  double lower, upper, gap;
  bool zero_temperature;
} PoleDomain;

typedef struct {
  PoleFamily family;
  PoleDomain domain;
  double tolerance;
  int count;     /* > 0: this many poles, whatever the error; the tolerance is then ignored */
  bool decaying; /* allow neither a constant nor a tail, which with an overlap would stand for powers of S^-1 */
} PoleRequest;

/* f(x) ~ constant + Re sum_j weight_j / (x - pole_j) + sum_k tail_k T_k(t), where Im pole_j > 0 and t maps
 * [lower, upper] onto [-1, 1]. */
typedef struct {
  PoleFamily family; /* the one that was used: never POLE_AUTO */
  bool fell_back;    /* minimax failed and a contour stands in */
  int count;         /* may be 0, when f is constant on the domain */
  double complex *pole, *weight;
  int *order; /* NULL but for POLE_MULTIPOLE_HIGH_ORDER: term j has the factor (Im pole_j / (x - pole_j))^(order_j - 1)
               */
  double constant;
  int tail_terms;
  double *tail;
  double error;      /* the largest on the domain, measured */
  char refusal[256]; /* after a failure: the cause and the remedy */
} PoleExpansion;

/* The name that -poles takes, or NULL if there is no such family. */
const char *PoleFamilyName(PoleFamily family);

void PoleExpansionDestroy(PoleExpansion *expansion);
double PoleExpansionEvaluate(const PoleExpansion *expansion, const PoleDomain *domain, double x);
