/* The predicted costs against closed forms, and the mapping of fronts to numbers of ranks that are not running. */
#include "problems.h"
#include "selinv/plan/mapping.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>

static SelinvCost CostOf(Shape shape, int32_t n, SelinvSymmetry symmetry, int ranks)
{
  Problem problem = ProblemCreate(shape, n, symmetry, 0, 1);
  SelinvAnalysis *analysis;
  SelinvCost cost;
  assert_int_equal(SelinvAnalysisCreate(&problem.pattern, &analysis), SELINV_OK);
  assert_int_equal(SelinvAnalysisGetCost(analysis, symmetry, ranks, &cost), SELINV_OK);
  SelinvAnalysisDestroy(&analysis);
  ProblemDestroy(&problem);
  return cost;
}

static void DenseCosts(void **state)
{
  (void)state;
  const double n = 200;
  const SelinvCost symmetric = CostOf(SHAPE_DENSE, 200, SELINV_SYMMETRIC, 1);
  const SelinvCost unsymmetric = CostOf(SHAPE_DENSE, 200, SELINV_UNSYMMETRIC, 1);
  assert_int_equal(symmetric.factor_entries, 200 * 201 / 2);
  assert_int_equal(unsymmetric.factor_entries, 200 * 200);
  assert_at_most(fabs(symmetric.factor_flops / (8 * n * n * n / 6) - 1), 3 / n);
  assert_at_most(fabs(unsymmetric.rank_flops / (8 * n * n * n) - 1), 3 / n);
  assert_true(symmetric.messages == 0 && symmetric.moved_bytes == 0);
}

static void SparseShapesStayLinear(void **state)
{
  (void)state;
  const Shape shapes[] = {SHAPE_DIAGONAL, SHAPE_CHAIN, SHAPE_ARROW, SHAPE_TREE};
  for (int k = 0; k < 4; k++) assert_at_most(CostOf(shapes[k], 20000, SELINV_SYMMETRIC, 1).rank_bytes, 1000 * 20000);
}

/* Diagonal cuts of a periodic k x k lattice take about 9 k^3 products, and cuts along the axes four times that. */
static void LatticeIsCutDiagonally(void **state)
{
  (void)state;
  for (int32_t k = 95; k <= 96; k++)
    assert_at_most(CostOf(SHAPE_TORUS, k * k, SELINV_SYMMETRIC, 1).factor_flops / 8, 13.0 * k * k * k);
}

static void CountsMatchExplicitElimination(const Graph *graph, const EliminationTree *tree)
{
  enum { MOST = 120 };
  bool coupled[MOST][MOST] = {{false}};
  for (int32_t v = 0; v < graph->vertices; v++)
    for (int64_t edge = graph->start[v]; edge < graph->start[v + 1]; edge++) coupled[v][graph->neighbour[edge]] = true;
  for (int32_t k = 0; k < graph->vertices; k++) {
    int32_t rows = 0, parent = -1;
    for (int32_t i = graph->vertices - 1; i > k; i--) {
      if (!coupled[tree->vertex[k]][tree->vertex[i]]) continue;
      rows += GraphWeight(graph, tree->vertex[i]);
      parent = i;
      for (int32_t v = 0; v < graph->vertices; v++) coupled[tree->vertex[i]][v] |= coupled[tree->vertex[k]][v];
    }
    assert_int_equal(tree->boundary[k], rows);
    assert_int_equal(tree->parent[k], parent);
  }
}

static void EliminationTrees(void **state)
{
  (void)state;
  for (Shape shape = 0; shape < SHAPES; shape++) {
    Problem problem = ProblemCreate(shape, 120, SELINV_SYMMETRIC, 0, 2);
    Graph graph;
    EliminationTree tree;
    assert_true(GraphCreate(&problem.pattern, &graph));
    assert_true(OrderGraph(&graph, &tree));
    CountsMatchExplicitElimination(&graph, &tree);
    EliminationTreeDestroy(&tree);
    GraphDestroy(&graph);
    ProblemDestroy(&problem);
  }
}

static void RanksNestAndShareTheWork(void **state)
{
  (void)state;
  const int sizes[] = {2, 3, 4, 7, 16, 100, 1009, 4096};
  Problem problem = ProblemCreate(SHAPE_TORUS, 160 * 160, SELINV_SYMMETRIC, 0, 3);
  SelinvAnalysis *analysis;
  SelinvCost serial, cost;
  assert_int_equal(SelinvAnalysisCreate(&problem.pattern, &analysis), SELINV_OK);
  assert_int_equal(SelinvAnalysisGetCost(analysis, SELINV_SYMMETRIC, 1, &serial), SELINV_OK);
  for (int k = 0; k < 8; k++) {
    Ranks *ranks = MapFronts(analysis, sizes[k]);
    for (int32_t f = 0; f < analysis->front_count; f++) {
      const Ranks parent = analysis->fronts[f].parent < 0 ? (Ranks){0, sizes[k]} : ranks[analysis->fronts[f].parent];
      assert_true(ranks[f].count > 0 && RanksContain(parent, ranks[f].first));
      assert_true(RanksContain(parent, ranks[f].first + ranks[f].count - 1));
    }
    free(ranks);
    assert_int_equal(SelinvAnalysisGetCost(analysis, SELINV_SYMMETRIC, sizes[k], &cost), SELINV_OK);
    assert_at_most(serial.rank_flops, cost.rank_flops * sizes[k] * (1 + 1e-12));
    assert_at_most(cost.rank_flops * sizes[k], 2 * serial.rank_flops);
    assert_at_most(cost.rank_bytes, serial.rank_bytes / sqrt(fmin(sizes[k], 100)));
    assert_true(cost.messages > 0 && cost.moved_bytes > 0);
  }
  SelinvAnalysisDestroy(&analysis);
  ProblemDestroy(&problem);
}

/* One dense front, described directly because its pattern would not fit in a test. */
static void CountsAreWide(void **state)
{
  (void)state;
  const Front front = {
      .pivots = 70000, .boundary = 0, .parent = -1, .first_child = -1, .next_sibling = -1, .subtree_time = 1};
  int64_t *row_start = test_calloc(70001, sizeof *row_start);
  const SelinvAnalysis analysis = {.pattern = {70000, row_start, NULL}, .front_count = 1, .fronts = (Front *)&front};
  SelinvCost cost;
  assert_int_equal(SelinvAnalysisGetCost(&analysis, SELINV_UNSYMMETRIC, 1, &cost), SELINV_OK);
  assert_true(cost.factor_entries == INT64_C(4900000000));
  assert_at_most(fabs(cost.rank_bytes / (16 * 4.9e9) - 1), 0.01);
  test_free(row_start);
}

static volatile sig_atomic_t interrupt_metis, signals_seen;

/* METIS seeds the C library's generator as it starts, which gives a fixed moment inside it. */
__attribute__((visibility("default"))) void srand(unsigned seed)
{
  srandom(seed);
  if (!interrupt_metis) return;
  interrupt_metis = false;
  raise(SIGTERM);
}

static void CountSignal(int number)
{
  (void)number;
  signals_seen++;
}

static void SignalInsideMetisReachesTheCaller(void **state)
{
  (void)state;
  const struct sigaction counting = {.sa_handler = CountSignal};
  struct sigaction former;
  assert_int_equal(sigaction(SIGTERM, &counting, &former), 0);
  const SelinvCost calm = CostOf(SHAPE_RANDOM, 500, SELINV_SYMMETRIC, 1);
  interrupt_metis = true;
  const SelinvCost interrupted = CostOf(SHAPE_RANDOM, 500, SELINV_SYMMETRIC, 1);
  raise(SIGTERM);
  assert_int_equal(sigaction(SIGTERM, &former, NULL), 0);
  assert_int_equal(interrupted.factor_entries, calm.factor_entries);
  if (interrupt_metis) skip(); /* a METIS with a generator of its own */
  assert_int_equal(signals_seen, 2);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(DenseCosts),
      cmocka_unit_test(SparseShapesStayLinear),
      cmocka_unit_test(LatticeIsCutDiagonally),
      cmocka_unit_test(EliminationTrees),
      cmocka_unit_test(RanksNestAndShareTheWork),
      cmocka_unit_test(CountsAreWide),
      cmocka_unit_test(SignalInsideMetisReachesTheCaller),
  };
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
