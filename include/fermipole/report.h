/* What the solver tells about a solve. The solver owns these structures, and releases add fields only at the end. */
#pragma once

#include <fermipole/field.h>
#include <fermipole/poles.h>

typedef enum { FP_BACKEND_AUTO, FP_BACKEND_MUMPS, FP_BACKEND_SELINV, FP_BACKEND_DENSE } FPBackend;

typedef enum {
  FP_DIVERGED_STOPPED = -2, /* the monitor asked to stop */
  FP_DIVERGED_ERROR = -1,   /* the solve returned any other error */
  FP_NOT_SOLVED = 0,
  FP_CONVERGED_TOLERANCE = 1, /* within the tolerance */
  FP_CONVERGED_POLE_COUNT = 2 /* the number of poles was fixed: see error_bound */
} FPConvergedReason;

typedef enum {
  FP_PHASE_ASSEMBLE,  /* checking and gathering the operators */
  FP_PHASE_ANALYSE,   /* ordering and symbolic analysis */
  FP_PHASE_POLES,     /* making poles and weights */
  FP_PHASE_COUNT,     /* factorisations that count levels: bounds, gap, bracket of mu */
  FP_PHASE_FACTOR,    /* the poles' factorisations */
  FP_PHASE_INVERT,    /* selected entries of their inverses */
  FP_PHASE_SUM,       /* residual checks, weighted sum and its reduction */
  FP_PHASE_WAIT,      /* waiting for other groups */
  FP_PHASE_PARTITION, /* linear scaling: cutting and moving parts */
  FP_PHASE_CHECKPOINT,
  FP_PHASE_END
} FPPhase;

typedef struct {
  PetscInt n, channels;
  PetscInt ranks, groups, threads;
  PetscBool is_complex; /* H or S has an imaginary part */
  FPBackend backend;    /* the one used */
  FPPoleFamily family;  /* the one used */
  PetscBool family_fell_back;
  PetscInt poles;               /* of the occupation */
  PetscInt64 factorizations;    /* all of them, the next two kinds included */
  PetscInt64 level_counts;      /* those that only counted levels */
  PetscInt64 fallbacks;         /* poles that failed the residual check and were redone with pivoting */
  PetscInt64 workspace_retries; /* times that MUMPS was given more workspace */
  PetscInt64 restored;          /* steps read from the checkpoint */
  PetscInt64 analyses;          /* orderings made: 0 when the last solve's was kept */

  PetscReal kT, mu, electrons, band_energy;
  PetscReal entropy; /* in units of k_B */
  PetscReal free_energy;
  PetscReal spectrum_lower, spectrum_upper; /* bounds on the levels */
  PetscReal gap;                            /* the distance from mu to the levels that was used, or 0 */
  PetscReal asymmetry;                      /* the largest |A_ij - conj A_ji| that was averaged away */

  PetscReal error_bound;      /* of an occupation: the poles' measured error plus truncation_error */
  PetscReal truncation_error; /* estimated, from linear scaling or a cut tail */
  PetscReal rounding_error;   /* estimated from the residuals */
  PetscReal entropy_error;    /* of one level's entropy, measured */

  PetscReal filling_error; /* estimated: how far the count's own error, through mu, moves a site's occupation */

  PetscBool linear_scaling; /* locality was used; false also if that was asked for and did not pay */
  const char *why_exact;    /* why it did not, or NULL */
  PetscInt parts, radius, largest_radius;

  const PetscReal *seconds; /* by FPPhase, averaged over ranks */
  PetscReal imbalance;      /* the busiest rank's time in factorisations and inversions over the mean */

  /* Estimates that the true errors do not exceed, at the reported mu. */
  PetscReal energy_error;                /* of the band energy and of the free energy */
  PetscReal density_matrix_error;        /* of an entry */
  PetscReal energy_density_matrix_error; /* of an entry; 0 unless that matrix was computed */
  PetscReal overlap_condition;           /* of S scaled to a unit diagonal, estimated; 1 without an overlap */

  const char *why_backend; /* why `auto` took this back end, or NULL */

  /* Linear scaling by incomplete selected inversion, which has no radius and whose parts are blocks of orbitals. */
  PetscReal drop_threshold; /* for a term's effect on an occupation; 0 for the other methods */
  PetscReal kept_blocks;    /* in a column of the largest factor, on average */

  /* Counted in the ranks' own fronts by the selinv back end, with the products that it screens out, or in their own
   * columns of an incomplete factor. */
  PetscReal rank_flops_max, rank_flops_mean;
} FPReport;

typedef struct {
  PetscInt n, ranks, groups;
  PetscInt ranks_per_pole; /* in the smallest group */
  FPBackend backend;
  FPPoleFamily family;
  PetscInt poles;  /* an estimate if there is an overlap, or mu or a gap to be found */
  PetscInt rounds; /* factorisations that the busiest group does in turn */
  PetscReal error_bound;
  PetscInt64 entries, factor_entries;
  PetscReal flops;                       /* real ones, of the whole job */
  PetscReal rank_flops, messages, bytes; /* of the busiest rank, in the factorisations and inversions */
  PetscReal memory_mb, available_mb;     /* on the fullest rank */
  PetscBool fits;
  PetscInt ranks_per_pole_to_fit; /* the least that fits; 0 if none does */

  /* With linear scaling messages are not counted. If there is a radius, a rank does a part in each round, and
   * factor_entries is the largest part's. If there is none, the parts are the blocks of an incomplete factor. */
  PetscInt parts, radius; /* 0 for an exact solve */
  const char *why_exact;  /* why linear scaling was asked for and is not predicted, or NULL */

  const char *why_backend; /* why `auto` would take this back end, or NULL */
} FPPrediction;

/* The names that -backend and the JSON output use. Not collective. */
FP_EXTERN PetscErrorCode FPBackendGetName(FPBackend backend, const char **name);
FP_EXTERN PetscErrorCode FPPhaseGetName(FPPhase phase, const char **name);

/* The report one field at a time, from index 0. Past the last, field->name is NULL. Not collective. */
FP_EXTERN PetscErrorCode FPReportGetField(const FPReport *report, PetscInt index, FPField *field);
