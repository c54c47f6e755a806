/* The group after the first L poles holds the next L. They lie on a diameter of the circle of radius pi L about
 * 3 pi L i, three radii from the real axis, so P terms leave an error of about 3^-P. */
#include "poles/rules/multipole.h"

#include "poles/base/builder.h"
#include "poles/base/measure.h"
#include "poles/rules/matsubara.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_TERMS = 36, CHECKS_PER_CHARGE = 4, MOMENTS = 56, LONGEST_DIRECT_SUM = 512 };

/* The groups go on until the range is at most this times the number of poles that they stand for, which fixes the
 * tail's degree. The paper has 8.2; the rest is room for bounds on the spectrum that are not tight. */
static const double range_per_pole = 9;
static const double check_radius = 2, tikhonov = 1e-15;

typedef struct {
  int exact, groups, terms;
} Grouping;

static double Represented(Grouping grouping)
{
  return ldexp(grouping.exact, grouping.groups);
}

static bool Reaches(Grouping grouping, const PoleDomain *domain)
{
  return range_per_pole * Represented(grouping) >= domain->upper - domain->lower;
}

/* The mean of (i s)^power over a group, whose poles lie i s radii from its centre. */
static double Moment(double length, int power)
{
  if (power % 2) return 0;
  double mean = 0;
  if (length > LONGEST_DIRECT_SUM) { /* by Euler and Maclaurin */
    const double h = 1 / (length * length);
    mean = 1.0 / (power + 1) - power * h / 6 + 7.0 * power * (power - 1) * (power - 2) * h * h / 360;
  } else {
    for (int l = 0; l < length; l++) mean += pow((2 * l + 1 - length) / length, power) / length;
  }
  return power % 4 ? -mean : mean;
}

static void SetHighOrderGroup(double length, int terms, int first, PoleExpansion *expansion)
{
  for (int power = 0; power < terms; power++) {
    PoleExpansionSetTerm(expansion, first + power, 3 * M_PI * length * I,
                         -2 * length * Moment(length, power) / pow(3, power));
    expansion->order[first + power] = power + 1;
  }
}

static double complex OnUnitCircle(int index, int points)
{
  return cexp(2 * M_PI * I * index / points);
}

/* Fits the charges to the group's potential on a wider circle, by least squares with Tikhonov's term. */
static PoleStatus SetChargeGroup(double length, int terms, int first, PoleExpansion *expansion)
{
  const int checks = CHECKS_PER_CHARGE * terms, rows = checks + terms;
  double complex *matrix = calloc((size_t)rows * (terms + 1), sizeof *matrix);
  if (!matrix) return POLE_NO_MEMORY;
  double complex *potential = matrix + rows * terms;
  double moment[MOMENTS];
  for (int power = 0; power < MOMENTS; power++) moment[power] = Moment(length, power);
  for (int i = 0; i < checks; i++) {
    const double complex y = check_radius * OnUnitCircle(i, checks);
    for (int power = MOMENTS - 1; power >= 0; power--) potential[i] = (potential[i] + moment[power]) / y;
    for (int k = 0; k < terms; k++) matrix[i + k * rows] = 1 / (y - OnUnitCircle(k, terms));
  }
  for (int k = 0; k < terms; k++) matrix[checks + k + k * rows] = tikhonov;
  /* Tikhonov's rows give the matrix full rank, so only LAPACKE's own allocation can fail. */
  const lapack_int failed = LAPACKE_zgels(LAPACK_COL_MAJOR, 'N', rows, terms, 1, matrix, rows, potential, rows);
  for (int k = 0; k < terms; k++)
    PoleExpansionSetTerm(expansion, first + k, M_PI * length * (3 * I + OnUnitCircle(k, terms)),
                         -2 * length * potential[k]);
  free(matrix);
  return failed ? POLE_NO_MEMORY : POLE_OK;
}

static PoleStatus SetGroups(Grouping grouping, PoleExpansion *expansion)
{
  const bool high_order = expansion->family == POLE_MULTIPOLE_HIGH_ORDER;
  if (high_order) {
    expansion->order = malloc(expansion->count * sizeof *expansion->order);
    if (!expansion->order) return POLE_NO_MEMORY;
    for (int j = 0; j < grouping.exact; j++) expansion->order[j] = 1;
  }
  for (int group = 0; group < grouping.groups; group++) {
    const double length = ldexp(grouping.exact, group);
    const int first = grouping.exact + group * grouping.terms;
    if (high_order)
      SetHighOrderGroup(length, grouping.terms, first, expansion);
    else if (SetChargeGroup(length, grouping.terms, first, expansion))
      return POLE_NO_MEMORY;
  }
  return POLE_OK;
}

static PoleStatus Build(const PoleRequest *request, Grouping grouping, PoleExpansion *expansion)
{
  PoleStatus status =
      PoleExpansionAllocate(expansion, request->family, grouping.exact + grouping.groups * grouping.terms);
  if (status) return status;
  MatsubaraSetTerms(expansion, grouping.exact);
  if (SetGroups(grouping, expansion))
    return PoleRefuse(expansion, POLE_NO_MEMORY, "no memory for the multipole groups");
  const double accuracy = fmax(pow(3, -grouping.terms) / 10, 4e-15);
  status = MatsubaraSetTail(expansion, &request->domain, Represented(grouping), accuracy);
  return status ? status : PoleExpansionMeasure(expansion, &request->domain);
}

static PoleStatus BuildWithTerms(const PoleRequest *request, int terms, PoleExpansion *expansion)
{
  Grouping grouping = {terms, 0, terms};
  while (!Reaches(grouping, &request->domain)) grouping.groups++;
  return Build(request, grouping, expansion);
}

PoleStatus MultipoleCreate(const PoleRequest *request, PoleExpansion *expansion)
{
  if (!request->count) return PoleSmallestSize(request, BuildWithTerms, POLE_TRY_IN_TURN, MOST_TERMS, expansion);
  /* The fewest groups leave the most terms for each. Poles that are left over join the exact ones. */
  for (int groups = 0; groups < request->count; groups++) {
    const int terms = (int)fmin(request->count / (groups + 1.0), MOST_TERMS);
    const Grouping grouping = {request->count - groups * terms, groups, terms};
    if (Reaches(grouping, &request->domain)) return Build(request, grouping, expansion);
  }
  return PoleRefuse(expansion, POLE_BAD_REQUEST, "-poles %s cannot span this range with %d poles; raise -npoles",
                    PoleFamilyName(request->family), request->count);
}
