#include "handles.h"

static int32_t FirstRow(int32_t n, int rank, int ranks)
{
  return ranks < 3 ? (int32_t)((int64_t)n * rank / ranks) : (int32_t)((int64_t)n * (rank - (rank > 1)) / (ranks - 1));
}

Handles HandlesOpen(const Problem *problem, MPI_Comm group)
{
  const SelinvPattern *whole = &problem->pattern;
  int rank, ranks;
  MPI_Comm_rank(group, &rank);
  MPI_Comm_size(group, &ranks);
  const int32_t first = FirstRow(whole->n, rank, ranks), rows = FirstRow(whole->n, rank + 1, ranks) - first;
  int64_t *row_start = test_calloc((size_t)rows + 1, sizeof *row_start);
  for (int32_t i = 0; i <= rows; i++) row_start[i] = whole->row_start[first + i] - whole->row_start[first];
  return (Handles){.own = {whole->n, first, rows, row_start, whole->column + whole->row_start[first]},
                   .slots = test_calloc((size_t)row_start[rows] + 1, sizeof(SelinvSlot))};
}

SelinvStatus HandlesAnalyse(Handles *handles, MPI_Comm group, bool always_cuts)
{
  const SelinvAnalysisOptions options = {.always_cuts = always_cuts};
  return SelinvAnalysisCreate(&handles->own, group, &options, &handles->analysis);
}

SelinvStatus HandlesShare(Handles *handles, SelinvSymmetry symmetry, MPI_Comm group, int threads)
{
  SelinvGroups groups = {.symmetry = symmetry, .threads = threads, .group = group, .peers = MPI_COMM_SELF};
  MPI_Comm_size(group, &groups.ranks);
  const SelinvStatus status =
      SelinvShareCreate(handles->analysis, &handles->own, &groups, handles->slots, &handles->share);
  if (!status) handles->entries = SelinvShareGetEntries(handles->share);
  return status;
}

int64_t EntryInSlot(const Problem *problem, const SelinvEntries *entries, int32_t local_row, int64_t slot)
{
  const int32_t i = entries->row[local_row], j = entries->row[entries->other[slot / entries->sides]];
  const bool in_column = entries->sides == 2 && slot % 2 == 0;
  const int64_t entry = SelinvPatternFind(&problem->pattern, in_column ? j : i, in_column ? i : j);
  assert_int_equal(problem->pattern.column[entry], in_column ? i : j);
  return entry;
}

static void AssertHoldsEachEntryOnce(const Problem *problem, const Handles *handles, MPI_Comm group)
{
  const SelinvEntries *entries = handles->entries;
  int(*held)[3] = test_calloc((size_t)problem->entries, sizeof *held), rank;
  MPI_Comm_rank(group, &rank);
  for (int32_t row = 0; row < entries->rows; row++) {
    for (int32_t k = entries->start[row]; k < entries->start[row + 1]; k++) {
      const int32_t i = entries->row[row], j = entries->row[entries->other[k]];
      assert_true(entries->other[k] > row || (entries->other[k] == row && k == entries->start[row]));
      for (int mirrored = 0; mirrored <= (i != j); mirrored++) {
        int *record = held[SelinvPatternFind(&problem->pattern, mirrored ? j : i, mirrored ? i : j)];
        record[0]++, record[1] = rank, record[2] = entries->sides * k + (mirrored ? 0 : entries->sides - 1);
      }
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, held, 3 * (int)problem->entries, MPI_INT, MPI_SUM, group);
  for (int64_t k = 0; k < handles->own.row_start[handles->own.rows]; k++) {
    const int *record = held[problem->pattern.row_start[handles->own.first] + k];
    assert_true(record[0] == 1 && record[1] == handles->slots[k].rank && record[2] == handles->slots[k].index);
  }
  test_free(held);
}

Handles HandlesCreate(const Problem *problem, MPI_Comm group, int threads, bool always_cuts)
{
  Handles handles = HandlesOpen(problem, group);
  assert_int_equal(HandlesAnalyse(&handles, group, always_cuts), SELINV_OK);
  assert_int_equal(HandlesShare(&handles, problem->symmetry, group, threads), SELINV_OK);
  assert_int_equal(SelinvCreate(handles.share, &handles.selinv), SELINV_OK);
  AssertHoldsEachEntryOnce(problem, &handles, group);
  return handles;
}

void HandlesDestroy(Handles *handles)
{
  SelinvDestroy(&handles->selinv);
  SelinvShareDestroy(&handles->share);
  SelinvAnalysisDestroy(&handles->analysis);
  test_free(handles->slots);
  test_free((void *)handles->own.row_start);
}

double complex *SlotValues(const Problem *problem, const SelinvEntries *entries, const double complex *whole)
{
  double complex *values = test_calloc((size_t)SelinvSlotCount(entries) + 1, sizeof *values);
  for (int32_t row = 0, slot = 0; row < entries->rows; row++)
    for (; slot < entries->sides * entries->start[row + 1]; slot++)
      values[slot] = whole[EntryInSlot(problem, entries, row, slot)];
  return values;
}
