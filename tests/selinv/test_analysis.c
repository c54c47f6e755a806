/* The predicted costs against closed forms, and the mapping of fronts to numbers of ranks that are not running. */
#include "problems.h"
#include "selinv/analysis/analysis.h"
#include "selinv/plan/mapping.h"
#include "support/parallel.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

static SelinvAnalysis *Analyse(const Problem *problem)
{
  SelinvAnalysis *analysis;
  const SelinvAnalysisOptions options = {.most_ranks = 4096};
  assert_int_equal(SelinvAnalysisCreate(&problem->pattern, MPI_COMM_SELF, &options, &analysis), SELINV_OK);
  return analysis;
}

static BlockGraph GraphOf(const SelinvPattern *pattern)
{
  Party party = PartyOf(MPI_COMM_SELF);
  Numbering columns;
  BlockGraph graph = {0};
  assert_true(NumberColumns(&party, pattern, &columns) && BlockGraphCreate(&party, pattern, &columns, &graph));
  NumberingDestroy(&columns);
  return graph;
}

static SelinvCost CostOf(Shape shape, int32_t n, SelinvSymmetry symmetry, int ranks)
{
  Problem problem = ProblemCreate(shape, n, symmetry, 0, 1);
  SelinvAnalysis *analysis = Analyse(&problem);
  SelinvCost cost;
  assert_int_equal(SelinvAnalysisGetCost(analysis, symmetry, ranks, 1, &cost), SELINV_OK);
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
    BlockGraph graph = GraphOf(&problem.pattern);
    EliminationTree tree;
    assert_true(OrderGraph(&graph.own, graph.is_stencil, &tree));
    CountsMatchExplicitElimination(&graph.own, &tree);
    EliminationTreeDestroy(&tree);
    BlockGraphDestroy(&graph);
    ProblemDestroy(&problem);
  }
}

static bool AreNestedOrApart(Ranks a, Ranks b)
{
  const int shared = Min(a.first + a.count, b.first + b.count) - (a.first > b.first ? a.first : b.first);
  return shared <= 0 || shared == Min(a.count, b.count);
}

static void RanksNestAndShareTheWork(void **state)
{
  (void)state;
  const int sizes[] = {2, 3, 4, 7, 16, 100, 1009, 4096};
  Problem problem = ProblemCreate(SHAPE_TORUS, 160 * 160, SELINV_SYMMETRIC, 0, 3);
  SelinvAnalysis *analysis = Analyse(&problem);
  SelinvCost serial, cost;
  assert_int_equal(SelinvAnalysisGetCost(analysis, SELINV_SYMMETRIC, 1, 1, &serial), SELINV_OK);
  for (int k = 0; k < 8; k++) {
    const FrontTree *tree = &analysis->dissection.skeleton.tree;
    Ranks *ranks = MapFronts(tree, sizes[k]);
    for (int32_t f = 0; f < tree->front_count; f++) {
      const Ranks parent = tree->fronts[f].parent < 0 ? (Ranks){0, sizes[k]} : ranks[tree->fronts[f].parent];
      assert_true(ranks[f].count > 0 && RanksContain(parent, ranks[f].first));
      assert_true(RanksContain(parent, ranks[f].first + ranks[f].count - 1));
      for (int32_t g = 0; g < f; g++) assert_true(AreNestedOrApart(ranks[f], ranks[g]));
    }
    free(ranks);
    assert_int_equal(SelinvAnalysisGetCost(analysis, SELINV_SYMMETRIC, sizes[k], 1, &cost), SELINV_OK);
    assert_at_most(serial.rank_flops, cost.rank_flops * sizes[k] * (1 + 1e-12));
    assert_at_most(cost.rank_flops * sizes[k], 2 * serial.rank_flops);
    assert_at_most(cost.rank_bytes, serial.rank_bytes / sqrt(fmin(sizes[k], 100)));
    assert_true(cost.messages > 0 && cost.moved_bytes > 0);
  }
  SelinvAnalysisDestroy(&analysis);
  ProblemDestroy(&problem);
}

static void PrimeGroupsGetSquareGrids(void **state)
{
  (void)state;
  const int primes[] = {5, 7, 11, 13, 17, 61, 1009};
  for (int k = 0; k < 7; k++) {
    const Distribution cyclic = Distribute(&(Front){.pivots = 9000}, (Ranks){0, primes[k]}, 0);
    assert_in_range(cyclic.rows.processes, cyclic.columns.processes, 3 * cyclic.columns.processes);
    assert_in_range(cyclic.rows.processes * cyclic.columns.processes, primes[k] - 1, primes[k]);
  }
}

/* One dense front, described directly because its pattern would not fit in a test. */
static void CountsAreWide(void **state)
{
  (void)state;
  const Front front = {
      .pivots = 70000, .boundary = 0, .parent = -1, .first_child = -1, .next_sibling = -1, .subtree_time = 1};
  const SelinvAnalysis analysis = {.n = 70000,
                                   .dissection.skeleton.tree = {.front_count = 1, .fronts = (Front *)&front}};
  SelinvCost cost;
  assert_int_equal(SelinvAnalysisGetCost(&analysis, SELINV_UNSYMMETRIC, 1, 1, &cost), SELINV_OK);
  assert_true(cost.factor_entries == INT64_C(4900000000));
  assert_at_most(fabs(cost.rank_bytes / (16 * 4.9e9) - 1), 0.01);
}

/* The orbitals of an atom do not couple to each other, so no two rows are the same. */
static void AtomsBecomeVertices(void **state)
{
  (void)state;
  enum { ATOMS = 40, ORBITALS = 4, REACH = 5, N = ATOMS * ORBITALS };
  static int64_t row_start[N + 1];
  static int32_t column[N * N];
  for (int32_t i = 0, entries = 0; i < N; row_start[++i] = entries) {
    for (int32_t j = 0; j < N; j++) {
      const int distance = (i / ORBITALS - j / ORBITALS + ATOMS) % ATOMS;
      if (i == j || (distance > 0 && (distance <= REACH || distance >= ATOMS - REACH))) column[entries++] = j;
    }
  }
  BlockGraph graph = GraphOf(&(SelinvPattern){N, 0, N, row_start, column});
  assert_int_equal(graph.own.vertices, ATOMS);
  assert_int_equal(graph.edges, ATOMS * 2 * REACH);
  BlockGraphDestroy(&graph);
}

static atomic_bool stop_drawing;

static void *Draw(void *draws)
{
  for (; !stop_drawing; ++*(int64_t *)draws) (void)rand();
  return NULL;
}

/* The thread gets the numbers that it would have got alone, and the ordering is the same as without it. */
static void HostKeepsItsGenerator(void **state)
{
  (void)state;
  const SelinvCost calm = CostOf(SHAPE_RANDOM, 1500, SELINV_SYMMETRIC, 1);
  int64_t draws = 0;
  pthread_t thread;
  srand(5);
  assert_int_equal(pthread_create(&thread, NULL, Draw, &draws), 0);
  const SelinvCost busy = CostOf(SHAPE_RANDOM, 1500, SELINV_SYMMETRIC, 1);
  stop_drawing = true;
  assert_int_equal(pthread_join(thread, NULL), 0);
  const int next = rand();
  srand(5);
  while (draws-- > 0) (void)rand();
  assert_int_equal(next, rand());
  assert_int_equal(busy.factor_entries, calm.factor_entries);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(DenseCosts),
      cmocka_unit_test(SparseShapesStayLinear),
      cmocka_unit_test(LatticeIsCutDiagonally),
      cmocka_unit_test(EliminationTrees),
      cmocka_unit_test(RanksNestAndShareTheWork),
      cmocka_unit_test(PrimeGroupsGetSquareGrids),
      cmocka_unit_test(CountsAreWide),
      cmocka_unit_test(AtomsBecomeVertices),
      cmocka_unit_test(HostKeepsItsGenerator),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
