/* The search for a mu that several plans share, when all they learn from each other is the result of a ballot: each
 * gives its levels' filling at the same few energies, and hears at how many of them the weighted sum is too low. The
 * energies follow from those results alone, so all plans choose the same. No MPI, no matrices. */
#pragma once

#include <stdbool.h>

enum { BALLOT_SIZE = 9 };

typedef enum {
  BALLOT_COUNTING, /* on the number of levels below each energy, which is cheap and places mu to a few kT */
  BALLOT_FILLING,  /* on the sum of the occupations */
  BALLOT_DECIDED
} BallotStage;

typedef struct {
  BallotStage stage;
  double kT;
  double energy[BALLOT_SIZE]; /* rising */
  int favourite;              /* the energy that wins a tie, as in a gap */
  double low, high;           /* what this stage knows of mu; may be infinite */
  double mu;                  /* the best estimate */
  int cell;                   /* after a ballot on fillings, the energy just below mu if one lies above too; else -1 */
  double cell_low, cell_high; /* that energy and the next */
  double last_mu, last_move;  /* of the last search; NAN without one */
} Ballot;

/* Starts in a bracket, which need not hold mu. */
void BallotStart(Ballot *ballot, double kT, double low, double high);

/* Starts from the result of the last search. */
void BallotRestart(Ballot *ballot, double kT);

/* A plan may give the filling at any energy within this distance of energy[i]. */
double BallotSlack(const Ballot *ballot, int i);

/* Takes the result, from 0 to BALLOT_SIZE, and sets the next energies. */
void BallotHear(Ballot *ballot, int too_low);
