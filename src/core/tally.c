#include "core/tally.h"

static const struct {
  const char *key, *event;
} phase_names[FP_PHASE_END] = {
    [FP_PHASE_ASSEMBLE] = {"assemble", "FPAssemble"},
    [FP_PHASE_ANALYSE] = {"analyse", "FPAnalyse"},
    [FP_PHASE_POLES] = {"poles", "FPPoles"},
    [FP_PHASE_COUNT] = {"count", "FPCountLevels"},
    [FP_PHASE_FACTOR] = {"factor", "FPFactor"},
    [FP_PHASE_INVERT] = {"invert", "FPInvert"},
    [FP_PHASE_SUM] = {"sum", "FPSum"},
    [FP_PHASE_WAIT] = {"wait", "FPWait"},
    [FP_PHASE_PARTITION] = {"partition", "FPPartition"},
    [FP_PHASE_CHECKPOINT] = {"checkpoint", "FPCheckpoint"},
};

PetscErrorCode FPPhaseGetName(FPPhase phase, const char **name)
{
  PetscFunctionBeginUser;
  PetscCheck((unsigned)phase < FP_PHASE_END, PETSC_COMM_SELF, FP_ERR_INPUT, "there is no phase %d", (int)phase);
  *name = phase_names[phase].key;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyReset(Tally *tally)
{
  PetscFunctionBeginUser;
  *tally = (Tally){0};
  /* Registering a name again returns the event that it already has. */
  for (int phase = 0; phase < FP_PHASE_END; phase++)
    PetscCall(PetscLogEventRegister(phase_names[phase].event, PETSC_OBJECT_CLASSID, &tally->event[phase]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyBegin(Tally *tally, FPPhase phase)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogEventBegin(tally->event[phase], 0, 0, 0, 0));
  tally->started[phase] = MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyEnd(Tally *tally, FPPhase phase, PetscErrorCode code)
{
  PetscFunctionBeginUser;
  tally->seconds[phase] += MPI_Wtime() - tally->started[phase];
  PetscCall(PetscLogEventEnd(tally->event[phase], 0, 0, 0, 0));
  PetscFunctionReturn(code);
}

PetscErrorCode TallyReport(const Tally *tally, MPI_Comm comm, double seconds[FP_PHASE_END], FPReport *report)
{
  PetscFunctionBeginUser;
  int size;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscInt64 counts[] = {tally->factorizations,    tally->level_counts, tally->fallbacks,
                         tally->workspace_retries, tally->restored,     tally->analyses};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, sizeof counts / sizeof *counts, MPIU_INT64, MPI_SUM, comm));
  report->factorizations = counts[0];
  report->level_counts = counts[1];
  report->fallbacks = counts[2];
  report->workspace_retries = counts[3];
  report->restored = counts[4];
  report->analyses = counts[5];

  PetscCallMPI(MPI_Allreduce(&tally->flops, &report->rank_flops_max, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCallMPI(MPI_Allreduce(&tally->flops, &report->rank_flops_mean, 1, MPI_DOUBLE, MPI_SUM, comm));
  report->rank_flops_mean /= size;

  double busiest = tally->seconds[FP_PHASE_FACTOR] + tally->seconds[FP_PHASE_INVERT];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &busiest, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCallMPI(MPI_Allreduce(tally->seconds, seconds, FP_PHASE_END, MPI_DOUBLE, MPI_SUM, comm));
  for (int phase = 0; phase < FP_PHASE_END; phase++) seconds[phase] /= size;
  report->seconds = seconds;
  report->imbalance = busiest > 0 ? busiest / (seconds[FP_PHASE_FACTOR] + seconds[FP_PHASE_INVERT]) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
