#include "pencil/moments.h"

typedef struct {
  const Pencil *pencil;
  int channel;
  double mu, scale;
  double complex *square; /* one row of x^2, by column; zero between rows */
} MomentWork;

static inline double complex Shifted(const MomentWork *work, int32_t row, int64_t k)
{
  const double complex h = PencilH(work->pencil, work->channel, k);
  return work->scale * (work->pencil->column[k] == row ? h - work->mu : h);
}

static void AddRow(const MomentWork *work, int32_t i, double sum[MOMENTS])
{
  const int64_t *start = work->pencil->row_start;
  const int32_t *column = work->pencil->column;
  double complex *square = work->square;
  for (int64_t k = start[i]; k < start[i + 1]; k++) {
    const double complex first = Shifted(work, i, k);
    for (int64_t l = start[column[k]]; l < start[column[k] + 1]; l++)
      square[column[l]] += QuickProduct(first, Shifted(work, column[k], l));
    if (column[k] == i) sum[0] += creal(first);
  }
  sum[1] += creal(square[i]);
  for (int64_t k = start[i]; k < start[i + 1]; k++)
    sum[2] += creal(QuickProduct(square[column[k]], conj(Shifted(work, i, k))));
  double fourth = 0;
  for (int64_t k = start[i]; k < start[i + 1]; k++) {
    for (int64_t l = start[column[k]]; l < start[column[k] + 1]; l++) {
      fourth += creal(QuickProduct(square[column[l]], conj(square[column[l]])));
      square[column[l]] = 0;
    }
  }
  sum[3] += fourth;
}

PetscErrorCode PencilMoments(const Pencil *pencil, int32_t rows, double mu, double scale, double moment[MOMENTS])
{
  PetscFunctionBeginUser;
  MomentWork work = {.pencil = pencil, .mu = mu, .scale = scale};
  PetscCall(PetscCalloc1(pencil->n, &work.square));
  PetscCall(PetscArrayzero(moment, MOMENTS));
  for (; work.channel < pencil->channels; work.channel++) {
    double sum[MOMENTS] = {0};
    for (int32_t i = 0; i < rows; i++) AddRow(&work, i, sum);
    for (int k = 0; k < MOMENTS; k++) moment[k] += pencil->weight[work.channel] * sum[k];
  }
  PetscCall(PetscFree(work.square));
  PetscFunctionReturn(PETSC_SUCCESS);
}
