#include "model/supercell.h"

#include "model/row_builder.h"

typedef struct {
  const Hoppings *model;
  const PetscInt *extent;
  PetscInt *columns;
  PetscScalar *values;
} SupercellBuilder;

/* The index of the cell that lies `shift` away from `cell`. */
static PetscInt ShiftCell(const PetscInt extent[3], PetscInt cell, const int64_t shift[3])
{
  PetscInt shifted = 0, stride = 1;
  for (int axis = 0; axis < 3; axis++) {
    const int64_t length = extent[axis];
    shifted += stride * (PetscInt)((cell / stride % length + shift[axis] % length + length) % length);
    stride *= extent[axis];
  }
  return shifted;
}

static Row SupercellRow(void *context, PetscInt row)
{
  const SupercellBuilder *builder = context;
  const Hoppings *model = builder->model;
  const PetscInt orbitals = (PetscInt)model->orbitals;
  PetscInt count = 0;
  for (int64_t r = 0; r < model->vectors; r++) {
    const PetscInt first = orbitals * ShiftCell(builder->extent, row / orbitals, &model->cells[3 * r]);
    for (PetscInt n = 0; n < orbitals; n++) {
      builder->columns[count] = first + n;
      builder->values[count++] = model->values[n + orbitals * (row % orbitals + orbitals * r)];
    }
  }
  return (Row){RowMerge(count, builder->columns, builder->values), builder->columns, builder->values};
}

PetscErrorCode SupercellCreateHamiltonian(MPI_Comm comm, const Hoppings *model, const PetscInt extent[3], Mat *H)
{
  PetscFunctionBeginUser;
  double rows = model->orbitals;
  for (int axis = 0; axis < 3; axis++) {
    PetscCheck(extent[axis] >= 1, comm, FP_ERR_INPUT,
               "Each extent of a supercell must be at least 1, not %" PetscInt_FMT, extent[axis]);
    rows *= extent[axis];
  }
  const size_t longest = (size_t)(model->orbitals * model->vectors);
  Fault fault = {0};
  PetscCall(RowsCheckSize(comm, "The supercell", rows, rows * PetscMin(rows, (double)longest), 0, &fault));
  PetscCall(FaultRaise(comm, &fault));

  SupercellBuilder builder = {model, extent, malloc(longest * sizeof(PetscInt)), malloc(longest * sizeof(PetscScalar))};
  if (!builder.columns || !builder.values) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for a row of the supercell");
  PetscErrorCode status = FaultRaise(comm, &fault);
  if (!status) status = RowsCreateMatrix(comm, (PetscInt)rows, PETSC_DECIDE, SupercellRow, &builder, H);
  free(builder.columns);
  free(builder.values);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
