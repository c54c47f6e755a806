#include "model/supercell.h"

#include "model/row_builder.h"

typedef struct {
  const Hoppings *model;
  const PetscInt *extent;
  PetscInt *columns, *targets,
      *firsts; /* the last two: for each cell that a row reaches, its index and first hopping */
  PetscScalar *values;
  bool folds; /* two lattice vectors may reach one cell */
} SupercellBuilder;

PetscErrorCode SupercellChooseOrbitals(MPI_Comm comm, int64_t orbitals, const PetscInt extent[3], Hoppings *model,
                                       Fault *fault)
{
  PetscFunctionBeginUser;
  int rank, ranks;
  double rows = (double)orbitals;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  for (int axis = 0; axis < 3; axis++) {
    if (extent[axis] < 1)
      FaultSet(fault, FP_ERR_INPUT, "Each extent of a supercell must be at least 1, not %" PetscInt_FMT, extent[axis]);
    rows *= extent[axis];
  }
  if (orbitals >= INT32_MAX)
    FaultSet(fault, FP_ERR_INPUT, "A unit cell of %.3g orbitals has too many. The limit is 2^31", (double)orbitals);
  PetscCall(RowsCheckSize(comm, "The supercell", rows, 0, 0, fault));
  if (fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt first = RowsFirst((PetscInt)rows, ranks, rank),
                 own = RowsFirst((PetscInt)rows, ranks, rank + 1) - first;
  *model = (Hoppings){
      .orbitals = (int32_t)orbitals, .first = (int32_t)(first % orbitals), .wanted = (int32_t)PetscMin(own, orbitals)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces each lattice vector by the index of the cell that it reaches from the first. Returns whether two may
 * have become one. */
static bool Wrap(Hoppings *model, const PetscInt extent[3])
{
  CellKey last = 0, index = 0;
  int64_t least[3] = {0}, most[3] = {0};
  for (size_t k = 0; k < model->count; k++) {
    if (model->items[k].cell != last) {
      int64_t vector[3];
      CellVectorOf(last = model->items[k].cell, vector);
      index = 0;
      for (int axis = 2; axis >= 0; axis--) {
        index = index * extent[axis] + (vector[axis] % extent[axis] + extent[axis]) % extent[axis];
        least[axis] = PetscMin(least[axis], vector[axis]);
        most[axis] = PetscMax(most[axis], vector[axis]);
      }
    }
    model->items[k].cell = index;
  }
  return most[0] - least[0] >= extent[0] || most[1] - least[1] >= extent[1] || most[2] - least[2] >= extent[2];
}

static PetscInt AddCells(const PetscInt extent[3], PetscInt a, PetscInt b)
{
  PetscInt sum = 0, stride = 1;
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt length = extent[axis], past_end = a % length - length + b % length;
    sum += stride * (past_end < 0 ? past_end + length : past_end);
    a /= length, b /= length, stride *= length;
  }
  return sum;
}

/* The order of these sums sets their last bits, by which the checkpoints of release 0.1.0 know their matrix. */
static Row FoldedRow(const SupercellBuilder *builder, PetscInt home, const Hopping *items, PetscInt count)
{
  for (PetscInt k = 0, target = 0; k < count; k++) {
    if (k == 0 || items[k].cell != items[k - 1].cell) target = AddCells(builder->extent, home, (PetscInt)items[k].cell);
    builder->columns[k] = target * builder->model->orbitals + items[k].column;
    builder->values[k] = items[k].value;
  }
  return (Row){RowMerge(count, builder->columns, builder->values), builder->columns, builder->values};
}

/* The hoppings to one cell are in order already, so only the cells are sorted. */
static Row SupercellRow(void *context, PetscInt row)
{
  const SupercellBuilder *builder = context;
  const Hoppings *model = builder->model;
  const size_t *start = &model->starts[row % model->orbitals];
  const Hopping *items = &model->items[*start];
  const PetscInt count = (PetscInt)(start[1] - start[0]);
  if (builder->folds && count > 0) return FoldedRow(builder, row / model->orbitals, items, count);
  PetscInt cells = 0, done = 0;
  for (PetscInt k = 0; k < count; k++) {
    if (k > 0 && items[k].cell == items[k - 1].cell) continue;
    builder->targets[cells] = AddCells(builder->extent, row / model->orbitals, (PetscInt)items[k].cell);
    builder->firsts[cells++] = k;
  }
  (void)PetscSortIntWithArray(cells, builder->targets, builder->firsts); /* in place: it cannot fail */
  for (PetscInt c = 0; c < cells; c++) {
    for (PetscInt k = builder->firsts[c]; k < count && items[k].cell == items[builder->firsts[c]].cell; k++) {
      builder->columns[done] = builder->targets[c] * model->orbitals + items[k].column;
      builder->values[done++] = items[k].value;
    }
  }
  return (Row){count, builder->columns, builder->values};
}

PetscErrorCode SupercellCreateMatrix(MPI_Comm comm, Hoppings *model, const PetscInt extent[3], Mat *A)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  const Hopping *merged = NULL;
  if (!HoppingsSort(model, BY_CELL_THEN_COLUMN, &merged))
    FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for a row of the supercell");
  const bool folds = Wrap(model, extent);
  const PetscInt rows = model->orbitals * extent[0] * extent[1] * extent[2];
  size_t longest = 1, entries = 0;
  for (int32_t i = 0; i < model->orbitals; i++) {
    const size_t length = HoppingsWant(model, i) ? model->starts[i + 1] - model->starts[i] : 0;
    longest = PetscMax(longest, length);
    entries += PetscMin(length, (size_t)rows);
  }
  PetscCall(RowsCheckSize(comm, "The supercell", rows, (double)rows * (double)entries / PetscMax(model->wanted, 1), 0,
                          &fault));
  PetscCall(FaultRaise(comm, &fault));

  PetscInt *integers = malloc(3 * longest * sizeof *integers);
  PetscScalar *values = malloc(longest * sizeof *values);
  if (!integers || !values) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for a row of the supercell");
  PetscErrorCode status = FaultRaise(comm, &fault);
  if (!status) {
    SupercellBuilder builder = {model, extent, integers, integers + longest, integers + 2 * longest, values, folds};
    status = RowsCreateMatrix(comm, rows, PETSC_DECIDE, SupercellRow, &builder, A);
  }
  free(integers);
  free(values);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
