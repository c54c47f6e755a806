/* The pole groups: deals shifted matrices out to them in rounds and collects the scalar results on every rank.
 * Every function is collective on the engine's communicator. */
#pragma once

#include "checkpoint/journal.h"
#include "groups/layout.h"
#include "groups/resolvent.h"

/* Start with the first three members set and the rest zero. */
typedef struct {
  MPI_Comm comm;
  Tally *tally;
  Journal *journal; /* may be NULL */

  Pencil pencil; /* whole */
  SelinvAnalysis *analysis;
  Layout layout;
  int group_index;
  Resolvent *resolvent; /* NULL until the groups are formed */
} Engine;

/* Takes over the pencil. The analysis and the groups are kept if only the values have changed. */
PetscErrorCode EngineSetPencil(Engine *engine, Pencil *whole);
/* Takes the values in place from the ranks' rows, if those have the structure that the engine holds. */
PetscErrorCode EngineRenewValues(Engine *engine, const Pencil *local, bool *kept);
PetscErrorCode EngineFormGroups(Engine *engine, const Layout *layout);
PetscErrorCode EngineDissolveGroups(Engine *engine);
PetscErrorCode EngineDestroy(Engine *engine);

enum { WIDEST_BATCH = 8 };

/* A job that is quick anyway takes no short cut that would make its answer differ with the number of ranks. Neither
 * function is collective. */
bool EngineIsQuick(const Engine *engine);

/* How many shifts to take at once, where one after another would need fewer. */
int EngineWidth(const Engine *engine);

/* The weighted number of negative eigenvalues of each shift's matrices, whose z is real. Eigenvalues within
 * `resolution` of zero may fall on either side. A singular overlap counts as negative. */
PetscErrorCode EngineCount(Engine *engine, const char *stage, int count, const Shift shifts[], double resolution,
                           double negative[]);

/* Called on every rank of the group that holds an inverse, which is valid on the resolvent's own rows and their
 * mirrors. It must not communicate. */
typedef struct {
  PetscErrorCode (*Take)(void *context, int shift, int channel, const double complex *inverse);
  void *context;
} InverseSink;

/* Traces and determinants are weighted sums over the channels, and residuals their largest. */
PetscErrorCode EngineInvert(Engine *engine, const char *stage, int count, const Shift shifts[],
                            double accepted_residual, InverseSink sink, Traces traces[]);
