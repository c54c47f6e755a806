/* The pole groups: deals shifted matrices out to them in rounds and collects the scalar results on every rank.
 * Every function is collective on the engine's communicator. */
#pragma once

#include "checkpoint/journal.h"
#include "groups/layout.h"
#include "groups/resolvent.h"

/* A shifted matrix that is taken to be positive definite. */
typedef struct {
  Shift shift;
  double resolution;
} Supposition;

enum { MOST_SUPPOSITIONS = 3 };

/* Start with the first three members set and the rest zero. */
typedef struct {
  MPI_Comm comm;
  Tally *tally;
  Journal *journal; /* may be NULL */

  const Pencil *pencil; /* the caller's, with the rank's own rows */
  uint64_t structure;   /* its hash, when it was analysed */
  int threads;          /* that every rank has; all must plan for the same */
  SelinvAnalysisOptions options;
  SelinvAnalysis *analysis;
  Layout layout;
  Piece piece;
  Resolvent *resolvent; /* NULL until the groups are formed */

  int supposed; /* and not yet proved */
  Supposition supposition[MOST_SUPPOSITIONS];
} Engine;

/* The pencil must stay as it is until the next call. The analysis and the groups are kept if only its values have
 * changed, and the analysis serves the options. */
PetscErrorCode EngineSetPencil(Engine *engine, const Pencil *local, SelinvAnalysisOptions options);
PetscErrorCode EngineFormGroups(Engine *engine, const Layout *layout);

/* The groups were formed for a guess of the number of poles. This forms others if that repays for the true number,
 * and so must come before any sum is begun. */
PetscErrorCode EngineExpectPoles(Engine *engine, int poles);
PetscErrorCode EngineDissolveGroups(Engine *engine);
PetscErrorCode EngineDestroy(Engine *engine);

enum { WIDEST_BATCH = 16 };

/* A job that is quick anyway takes no short cut that would make its answer differ with the number of ranks. Neither
 * function is collective. */
bool EngineIsQuick(const Engine *engine);

/* How many shifts to take at once, where one after another would need fewer. */
int EngineWidth(const Engine *engine);

/* With groups to spare, a count that is likely to find nothing needs no round of its own. It goes with the next batch,
 * or with EngineSettle. If it does find a level, that call fails with FP_ERR_NUMERICAL and leaves `supposed` as it is.
 * The first two functions are not collective. */
bool EngineMaySuppose(const Engine *engine);
void EngineSuppose(Engine *engine, Shift shift, double resolution);
PetscErrorCode EngineSettle(Engine *engine, const char *stage);

/* The weighted number of negative eigenvalues of each shift's matrices, whose z is real. Eigenvalues within
 * `resolution` of zero may fall on either side. A singular overlap counts as negative. */
PetscErrorCode EngineCount(Engine *engine, const char *stage, int count, const Shift shifts[], double resolution,
                           double negative[]);

/* Factors without inverting, for Im z > 0. Each `trace` is the sum over the levels of |arg(x - z)| / pi, a count that
 * is smoothed over the height of z, and comes with the determinant. Both are NAN if the back end cannot tell. */
PetscErrorCode EngineProbe(Engine *engine, const char *stage, int count, const Shift shifts[], Traces traces[]);

/* Called on every rank of the group that holds an inverse, with the slots of the rank's piece. It must not communicate.
 */
typedef struct {
  PetscErrorCode (*Take)(void *context, int shift, int channel, const double complex *inverse);
  void *context;
} InverseSink;

/* Traces and determinants are weighted sums over the channels, and residuals their largest. */
PetscErrorCode EngineInvert(Engine *engine, const char *stage, int count, const Shift shifts[],
                            double accepted_residual, InverseSink sink, Traces traces[]);
