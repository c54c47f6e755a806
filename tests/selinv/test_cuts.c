/* What the ranks do together before each orders its domain. */
#include "handles.h"
#include "selinv/cuts/distances.h"
#include "selinv/cuts/level_cuts.h"
#include "selinv/cuts/scotch_cuts.h"
#include "support/parallel.h"

#include <stdlib.h>

typedef struct {
  Problem problem;
  Handles handles;
  Party party;
  Numbering columns;
  BlockGraph graph;
} Spread;

static void SpreadCreate(Shape shape, int32_t n, Spread *spread)
{
  spread->problem = ProblemCreate(shape, n, SELINV_SYMMETRIC, 0, 1);
  spread->handles = HandlesOpen(&spread->problem, MPI_COMM_WORLD);
  spread->party = PartyOf(MPI_COMM_WORLD);
  assert_true(NumberColumns(&spread->party, &spread->handles.own, &spread->columns));
  assert_true(BlockGraphCreate(&spread->party, &spread->handles.own, &spread->columns, &spread->graph));
}

static void SpreadDestroy(Spread *spread)
{
  BlockGraphDestroy(&spread->graph);
  NumberingDestroy(&spread->columns);
  HandlesDestroy(&spread->handles);
  ProblemDestroy(&spread->problem);
}

static void DistancesOnATorusHaveAClosedForm(void **state)
{
  (void)state;
  enum { SIDE = 150, SOURCE = 3 * SIDE + 7 };
  Spread spread;
  SpreadCreate(SHAPE_TORUS, SIDE * SIDE + 5, &spread);
  const Numbering *numbering = &spread.graph.vertices;
  int32_t *part_of = test_calloc((size_t)NumberingLength(numbering) + 1, sizeof *part_of);
  int32_t *distance = test_calloc((size_t)NumberingLength(numbering) + 1, sizeof *distance);
  assert_true(MeasureDistances(&spread.party, &spread.graph, part_of, 1, (int32_t[]){SOURCE}, distance));
  for (int32_t local = 0; local < NumberingLength(numbering); local++) {
    const int32_t site = NumberingGlobal(numbering, local), x = abs(site % SIDE - SOURCE % SIDE),
                  y = abs(site / SIDE - SOURCE / SIDE);
    const int32_t around = (x < SIDE - x ? x : SIDE - x) + (y < SIDE - y ? y : SIDE - y);
    assert_int_equal(distance[local], site < SIDE * SIDE ? around : UNREACHED);
  }
  test_free(part_of);
  test_free(distance);
  SpreadDestroy(&spread);
}

static void NoRankGetsMostOfALargeGraph(void **state)
{
  (void)state;
  const Shape shapes[] = {SHAPE_TORUS, SHAPE_CHAIN, SHAPE_DIAGONAL, SHAPE_TREE};
  for (int k = 0; k < 4; k++) {
    Spread spread;
    Cuts cuts;
    SpreadCreate(shapes[k], 6000, &spread);
    const int32_t fair = 6000 / spread.party.size;
    assert_true(k < 2 ? CutByLevels(&spread.party, &spread.graph, fair, &cuts)
                      : CutByScotch(&spread.party, &spread.graph, spread.party.size, &cuts));
#ifdef SELINV_PTSCOTCH
    assert_true(cuts.count > 1);
#endif
    assert_at_most(CutsLargestDomain(&cuts), k < 2 ? fair : 2 * fair);
    CutsDestroy(&cuts);
    SpreadDestroy(&spread);
  }
}

#ifdef SELINV_PTSCOTCH
/* A torus has no cut into halves that is narrower than its side. */
static void FewerRanksCutTheGraphOfAll(void **state)
{
  (void)state;
  Spread spread;
  SpreadCreate(SHAPE_TORUS, 80 * 80, &spread);
  for (int ranks = 2; ranks < spread.party.size; ranks++) {
    Cuts cuts;
    assert_true(CutByScotch(&spread.party, &spread.graph, ranks, &cuts));
    assert_int_equal(cuts.count, 2 * ranks - 1);
    assert_in_range(cuts.nodes[cuts.count - 1].rows, 80, 4 * 80);
    assert_at_most(CutsLargestDomain(&cuts), 2.0 * 80 * 80 / ranks);
    CutsDestroy(&cuts);
  }
  SpreadDestroy(&spread);
}
#endif

static double FactorFlopsOn(const Problem *problem, MPI_Comm comm)
{
  Handles handles = HandlesOpen(problem, comm);
  SelinvCost cost;
  assert_int_equal(HandlesAnalyse(&handles, comm, true), SELINV_OK);
  assert_int_equal(SelinvAnalysisGetCost(handles.analysis, problem->symmetry, 2, 1, &cost), SELINV_OK);
  HandlesDestroy(&handles);
  return cost.factor_flops;
}

static void CutsCostLittleMoreThanOneRanksOrdering(void **state)
{
  (void)state;
  const Shape shapes[] = {SHAPE_TORUS, SHAPE_RANDOM};
  for (int k = 0; k < 2; k++) {
    Problem problem = ProblemCreate(shapes[k], k ? 1000 : 120 * 120, SELINV_SYMMETRIC, 0, 2);
    assert_at_most(FactorFlopsOn(&problem, MPI_COMM_WORLD), (k ? 1.5 : 1.15) * FactorFlopsOn(&problem, MPI_COMM_SELF));
    ProblemDestroy(&problem);
  }
}

static void HostKeepsItsGenerator(void **state)
{
  (void)state;
  Problem problem = ProblemCreate(SHAPE_RANDOM, 600, SELINV_SYMMETRIC, 0, 3);
  srand(5);
  const int first = rand();
  srand(5);
  FactorFlopsOn(&problem, MPI_COMM_WORLD);
  assert_int_equal(rand(), first);
  ProblemDestroy(&problem);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(DistancesOnATorusHaveAClosedForm),
      cmocka_unit_test(NoRankGetsMostOfALargeGraph),
#ifdef SELINV_PTSCOTCH
      cmocka_unit_test(FewerRanksCutTheGraphOfAll),
#endif
      cmocka_unit_test(CutsCostLittleMoreThanOneRanksOrdering),
      cmocka_unit_test(HostKeepsItsGenerator),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
