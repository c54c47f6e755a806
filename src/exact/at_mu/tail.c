/* Cutting every product of Chebyshev's recurrence back to a radius R gives, in row i, the polynomial of the part of
 * H within R of i. So each row is made by itself, and no filled matrix is stored. A walk from i to a neighbour that
 * leaves the ball has at least 2 R + 1 steps, so T_k is exact up to k = 2 R; beyond, both it and its stand-in have
 * a norm of at most 1. */
#include "exact/at_mu/tail.h"

#include "core/compat.h"

/* The density's series, and the energy density's. */
enum { MOST_SERIES = 2 };

typedef struct {
  PetscInt count, degree, radius;
  PetscReal *coefficient[MOST_SERIES];
  PetscReal scale, centre; /* t = scale (H - centre) */
} Series;

/* This rank's rows of H and those near them, numbered in the order of `global`. */
typedef struct {
  PetscInt rows;
  const PetscInt *global, *start, *column;
  const PetscScalar *value;
} NearRows;

/* The rows near one row, by distance. The vectors are indexed by the NearRows and are zero between uses. */
typedef struct {
  PetscInt *member, *within; /* the first within[d] members are at most d away */
  PetscBool *inside;
  PetscScalar *current, *previous, *sum[MOST_SERIES];
} Ball;

static PetscErrorCode SeriesCreate(const PoleExpansion *expansion, const PoleDomain *domain, PetscReal beta,
                                   PetscReal mu, PetscInt count, Series *series)
{
  PetscFunctionBeginUser;
  const PetscInt terms = expansion->tail_terms;
  const PetscReal half_width = (domain->upper - domain->lower) / (2 * beta);
  *series = (Series){.count = count,
                     .degree = PetscMax(0, terms + count - 2),
                     .scale = half_width > 0 ? 1 / half_width : 0,
                     .centre = mu + (domain->lower + domain->upper) / (2 * beta)};
  PetscCall(PetscCalloc2(terms + 1, &series->coefficient[0], terms + 1, &series->coefficient[1]));
  PetscReal *energy = series->coefficient[1];
  for (PetscInt k = 0; k < terms; k++) {
    const PetscReal c = series->coefficient[0][k] = expansion->tail[k];
    /* 2 t T_k = T_(k+1) + T_|k-1| */
    energy[k] += series->centre * c;
    energy[k + 1] += half_width * c / 2;
    energy[PetscAbsInt(k - 1)] += half_width * c / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void BallGrow(const NearRows *nearby, PetscInt row, PetscInt radius, Ball *ball)
{
  PetscInt members = 1, visited = 0;
  ball->member[0] = row;
  ball->inside[row] = PETSC_TRUE;
  ball->within[0] = 1;
  for (PetscInt distance = 1; distance <= radius; distance++) {
    for (; visited < ball->within[distance - 1]; visited++) {
      const PetscInt from = ball->member[visited];
      for (PetscInt entry = nearby->start[from]; entry < nearby->start[from + 1]; entry++) {
        const PetscInt to = nearby->column[entry];
        if (!ball->inside[to]) ball->member[members++] = to;
        ball->inside[to] = PETSC_TRUE;
      }
    }
    ball->within[distance] = members;
  }
}

static void BallClear(const Series *series, Ball *ball)
{
  for (PetscInt m = 0; m < ball->within[series->radius]; m++) {
    const PetscInt i = ball->member[m];
    ball->inside[i] = PETSC_FALSE;
    ball->current[i] = ball->previous[i] = ball->sum[0][i] = ball->sum[1][i] = 0;
  }
}

/* Leaves the column of each series in `sum`, at the ball's centre and its neighbours. */
static void BallSum(const NearRows *nearby, const Series *series, Ball *ball)
{
  ball->current[ball->member[0]] = 1;
  for (PetscInt k = 0; k <= series->degree; k++) {
    for (PetscInt s = 0; s < series->count; s++) {
      for (PetscInt m = 0; m < ball->within[PetscMin(1, series->radius)]; m++)
        ball->sum[s][ball->member[m]] += series->coefficient[s][k] * ball->current[ball->member[m]];
    }
    /* Farther rows are still zero, or can no longer reach a neighbour of the centre. */
    const PetscInt reach = PetscMin(series->radius, PetscMin(k + 1, series->degree - k));
    for (PetscInt m = 0; m < ball->within[reach]; m++) {
      const PetscInt i = ball->member[m];
      PetscScalar product = -series->centre * ball->current[i];
      for (PetscInt entry = nearby->start[i]; entry < nearby->start[i + 1]; entry++)
        product += nearby->value[entry] * ball->current[nearby->column[entry]];
      ball->previous[i] = (k ? 2 : 1) * series->scale * product - ball->previous[i];
    }
    PetscScalar *next = ball->previous;
    ball->previous = ball->current;
    ball->current = next;
  }
}

static PetscErrorCode StoreRow(const NearRows *nearby, PetscInt row, const PetscScalar *column_of_sum, Mat result)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetValue(result, nearby->global[row], nearby->global[row], column_of_sum[row], INSERT_VALUES));
  for (PetscInt entry = nearby->start[row]; entry < nearby->start[row + 1]; entry++) {
    const PetscInt j = nearby->column[entry];
    PetscCall(MatSetValue(result, nearby->global[row], nearby->global[j], PetscConj(column_of_sum[j]), INSERT_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillRows(const NearRows *nearby, const Series *series, Mat *result)
{
  PetscFunctionBeginUser;
  const PetscInt n = nearby->rows;
  PetscInt first, end;
  Ball ball;
  PetscCall(MatGetOwnershipRange(result[0], &first, &end));
  PetscCall(PetscCalloc7(n, &ball.member, series->radius + 1, &ball.within, n, &ball.inside, n, &ball.current, n,
                         &ball.previous, n, &ball.sum[0], n, &ball.sum[1]));
  Ball working = ball; /* swaps its two vectors, which must be freed in the order above */
  for (PetscInt row = 0; row < n; row++) {
    if (nearby->global[row] < first || nearby->global[row] >= end) continue;
    BallGrow(nearby, row, series->radius, &working);
    BallSum(nearby, series, &working);
    for (PetscInt s = 0; s < series->count; s++) PetscCall(StoreRow(nearby, row, working.sum[s], result[s]));
    BallClear(series, &working);
  }
  PetscCall(PetscFree7(ball.member, ball.within, ball.inside, ball.current, ball.previous, ball.sum[0], ball.sum[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFromNearRows(Mat H, const Series *series, Mat *result)
{
  PetscFunctionBeginUser;
  PetscInt first, end;
  IS near;
  Mat *local;
  NearRows nearby;
  PetscBool done;
  PetscCall(MatGetOwnershipRange(H, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, end - first, first, 1, &near));
  PetscCall(MatIncreaseOverlap(H, 1, &near, PetscMax(1, series->radius)));
  PetscCall(ISSort(near));
  PetscCall(MatCreateSubMatrices(H, 1, &near, &near, MAT_INITIAL_MATRIX, &local));
  PetscCall(ISGetIndices(near, &nearby.global));
  PetscCall(MatGetRowIJ(local[0], 0, PETSC_FALSE, PETSC_FALSE, &nearby.rows, &nearby.start, &nearby.column, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "the tail needs an AIJ matrix");
  PetscCall(MatSeqAIJGetArrayRead(local[0], &nearby.value));
  PetscCall(FillRows(&nearby, series, result));
  PetscCall(MatSeqAIJRestoreArrayRead(local[0], &nearby.value));
  PetscCall(MatRestoreRowIJ(local[0], 0, PETSC_FALSE, PETSC_FALSE, &nearby.rows, &nearby.start, &nearby.column, &done));
  PetscCall(ISRestoreIndices(near, &nearby.global));
  PetscCall(MatDestroySubMatrices(1, &local));
  PetscCall(ISDestroy(&near));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty matrix with room for the pattern of H and the diagonal. */
static PetscErrorCode ResultCreate(Mat H, Mat *result)
{
  PetscFunctionBeginUser;
  PetscInt first, end, *own, *other;
  PetscCall(MatGetOwnershipRange(H, &first, &end));
  PetscCall(PetscCalloc2(end - first, &own, end - first, &other));
  for (PetscInt row = first; row < end; row++) {
    PetscInt entries;
    const PetscInt *column;
    PetscCall(MatGetRow(H, row, &entries, &column, NULL));
    own[row - first] = 1;
    for (PetscInt entry = 0; entry < entries; entry++)
      (column[entry] >= first && column[entry] < end ? own : other)[row - first] += column[entry] != row;
    PetscCall(MatRestoreRow(H, row, &entries, &column, NULL));
  }
  PetscCall(MatCreateAIJ(PetscObjectComm((PetscObject)H), end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 0,
                         own, 0, other, result));
  PetscCall(PetscFree2(own, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries (i, j) and (j, i) come from different balls. */
static PetscErrorCode AssembleHermitian(Mat result)
{
  PetscFunctionBeginUser;
  Mat adjoint;
  PetscCall(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  PetscCall(MatHermitianTranspose(result, MAT_INITIAL_MATRIX, &adjoint));
  PetscCall(MatAXPY(result, 1, adjoint, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatScale(result, 0.5));
  PetscCall(MatDestroy(&adjoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TailCreate(Mat H, const PoleExpansion *expansion, const PoleDomain *domain, PetscReal beta, PetscReal mu,
                          PetscInt radius, Mat *tail, Mat *energy_tail, PetscReal *truncation_error)
{
  PetscFunctionBeginUser;
  Series series;
  Mat result[MOST_SERIES] = {NULL, NULL};
  PetscCall(SeriesCreate(expansion, domain, beta, mu, energy_tail ? 2 : 1, &series));
  const PetscInt exact_radius = (series.degree + 1) / 2;
  series.radius = radius < 0 ? exact_radius : PetscMin(radius, exact_radius);
  *truncation_error = 0;
  for (PetscInt k = 2 * series.radius + 1; k < expansion->tail_terms; k++)
    *truncation_error += 2 * PetscAbsReal(expansion->tail[k]);

  for (PetscInt s = 0; s < series.count; s++) PetscCall(ResultCreate(H, &result[s]));
  PetscCall(FillFromNearRows(H, &series, result));
  for (PetscInt s = 0; s < series.count; s++) PetscCall(AssembleHermitian(result[s]));
  PetscCall(PetscFree2(series.coefficient[0], series.coefficient[1]));
  *tail = result[0];
  if (energy_tail) *energy_tail = result[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
