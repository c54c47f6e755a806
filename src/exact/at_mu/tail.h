/* The polynomial part of a pole expansion, applied to a distributed sparse matrix. */
#pragma once

#include "poles/base/expansion.h"

#include <petscmat.h>

/* Makes tail = sum_k tail_k T_k(t), with t the map of `domain` applied to beta (H - mu), and, unless `energy_tail`
 * is NULL, H times that. Both are Hermitian, have the row layout of the AIJ matrix H, and hold the entries on its
 * pattern and the diagonal. Each row sees only the rows within the graph distance `radius`; a negative radius is
 * chosen so that nothing is lost. `truncation_error` bounds what the radius changes in an entry of `tail`, provided
 * that the spectrum lies within the ends of the domain. A rank needs memory for its own rows of H and those within
 * the radius. Collective. */
PetscErrorCode TailCreate(Mat H, const PoleExpansion *expansion, const PoleDomain *domain, PetscReal beta, PetscReal mu,
                          PetscInt radius, Mat *tail, Mat *energy_tail, PetscReal *truncation_error);
