#include "exact/at_mu/fixed_mu.h"

#include "exact/at_mu/bounds.h"
#include "exact/at_mu/errors.h"
#include "exact/at_mu/finish.h"
#include "exact/at_mu/tail.h"

#include <math.h>

/* Adds `factor` times the entries of *A that lie on the pattern, and destroys it. */
static PetscErrorCode AddOnPattern(const Pencil *local, double factor, Mat *A, double *values)
{
  PetscFunctionBeginUser;
  for (int32_t i = 0; i < local->rows; i++) {
    PetscInt length;
    const PetscInt *columns;
    const PetscScalar *entries;
    PetscCall(MatGetRow(*A, local->first + i, &length, &columns, &entries));
    for (PetscInt j = 0; j < length; j++) {
      const int64_t k = PencilFind(local, i, (int32_t)columns[j]);
      if (local->column[k] != columns[j]) continue;
      values[k * local->width] += factor * creal(entries[j]);
      if (local->width == 2) values[2 * k + 1] += factor * cimag(entries[j]);
    }
    PetscCall(MatRestoreRow(*A, local->first + i, &length, &columns, &entries));
  }
  PetscCall(MatDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTail(const ExactProblem *problem, const PoleChoice *choice, double mu, Matrices *matrices,
                              FPReport *report)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  const Pencil *local = problem->local;
  for (int c = 0; c < local->channels; c++) {
    const int64_t start = PencilChannelStart(local, c);
    Mat H, tail, energy_tail;
    PetscReal error;
    PetscCall(PencilCreateMatrix(problem->engine->comm, local, local->h + start, &H));
    const PetscErrorCode code =
        TailCreate(H, &choice->expansion, &choice->request.domain, settings->beta, mu, settings->tail_radius, &tail,
                   settings->energy_density ? &energy_tail : NULL, &error);
    PetscCall(MatDestroy(&H));
    PetscCall(code);
    PetscCall(AddOnPattern(local, settings->spin, &tail, matrices->density + start));
    if (settings->energy_density)
      PetscCall(AddOnPattern(local, settings->spin, &energy_tail, matrices->energy + start));
    report->truncation_error = fmax(report->truncation_error, error);
  }
  report->error_bound += report->truncation_error;
  ErrorsAddOccupation(problem, report->truncation_error, report);
  PetscCheck(
      settings->pole_count || report->error_bound <= settings->tolerance, problem->engine->comm, FP_ERR_NUMERICAL,
      "cutting the tail at -tail_radius %d brings the error to %.1e, beyond the tolerance %.1e: raise the radius "
      "or leave it out",
      settings->tail_radius, report->error_bound, settings->tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A determinant belongs to the whole matrix, and cannot be split by rows. Powers of H can, and save about one pole,
 * unless they would stand for powers of S^-1 too or be swamped by walls. */
static EntropyKind EntropyKindFor(const ExactProblem *problem)
{
  const Engine *engine = problem->engine;
  if (engine->resolvent->rows.traced == engine->pencil->n) return ENTROPY_WITH_LOGS;
  return engine->pencil->s || isfinite(problem->spectrum.discs.wall_size) ? ENTROPY_OF_POLES_ALONE
                                                                          : ENTROPY_WITH_POWERS;
}

PetscErrorCode SolveAtMu(const ExactProblem *problem, double mu, double gap, Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  Engine *engine = problem->engine;
  const Settings *settings = problem->settings;
  const PoleRequest request = PoleChoiceRequest(settings, &problem->spectrum, engine->pencil->s, mu, gap);
  const PoleChoice *choice;
  PetscCall(SpectrumSettle(&problem->spectrum));
  TallyCall(engine->tally, FP_PHASE_POLES,
            PoleCacheGet(problem->pole_cache, engine->comm, &request, EntropyKindFor(problem), &choice));
  const double accuracy =
      settings->pole_count ? fmax(settings->tolerance, choice->expansion.error) : settings->tolerance;
  const FinalSeries series = {&request.domain, &choice->occupation, &choice->entropy, accuracy};
  Evaluation evaluation = {.problem = problem, .reference = mu};
  const PetscErrorCode code = EvaluationFinish(&evaluation, &series, matrices, report);
  PetscCall(EvaluationDestroy(&evaluation));
  PetscCall(code);
  if (choice->expansion.tail_terms)
    TallyCall(engine->tally, FP_PHASE_SUM, AddTail(problem, choice, mu, matrices, report));
  report->mu = mu;
  report->gap = gap;
  report->family = (FPPoleFamily)choice->expansion.family;
  report->family_fell_back = (PetscBool)choice->expansion.fell_back;
  report->poles = choice->expansion.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
