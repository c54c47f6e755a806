"""Run by test_process.py on three ranks."""
import gc

import numpy as np
import pytest
from mpi4py import MPI

import exact
import fermipole

world = MPI.COMM_WORLD
h, s = exact.hermitian(30, 1, True), exact.overlap(30, 2)
expected = exact.answer(h, s, kT=0.1, electrons=21.5)

# First on a part of the job, while the other rank stays out.
part = world.Split(0 if world.rank else MPI.UNDEFINED)
if world.rank:
    result = fermipole.density_matrix(h, s, kT=0.1, electrons=21.5, comm=part, backend="mumps", ranks_per_pole=2)
    exact.assert_result(result, expected)
    assert (result.ranks, result.groups) == (2, 1)

alone = fermipole.density_matrix(h, kT=0.1, mu=world.rank)
exact.assert_result(alone, exact.answer(h, kT=0.1, mu=world.rank))
assert alone.ranks == 1

solver = fermipole.Solver(comm=world, kT=0.1, electrons=21.5, backend="selinv")
for words, matrix, options in [("square", np.ones(3) if world.rank == 2 else h, {}),
                               ("other matrices", h * world.rank, {}), ("Hermitian", 1j * h, {}),
                               ("different options", h, dict(tol=1e-9 * (1 + world.rank)))]:
    with pytest.raises(fermipole.InputError, match=words):
        solver.solve(matrix, **options)
exact.assert_result(solver.solve(*((None, None) if world.rank else (h, s))), expected)

both = solver.solve([h, h], s, weights=[0.25, 0.75])
np.testing.assert_allclose(both.density, [expected.density] * 2, atol=1e-6)
exact.assert_entries(both.density_matrix[1], expected.density_matrix)
np.testing.assert_allclose(solver.ldos(h, s, energies=[0, 1]), fermipole.ldos(h, s, energies=[0, 1]), atol=1e-7)
assert solver.count_levels(h, s, energies=0.5) == (exact.levels(h, s)[0] < 0.5).sum()

# More ranks than rows.
tiny = np.array([[0.0, 1], [1, 0]])
exact.assert_result(solver.solve(tiny, mu=0.9), exact.answer(tiny, kT=0.1, mu=0.9))
exact.assert_entries(solver.selected_inverse([[1, 2], [0, 4]]), np.array([[1, -0.5], [0, 0.25]]))

# Ranks lose a solver at different times.
handle = solver._handle
for turn in range(2):
    if turn == (world.rank > 0):
        del solver
        gc.collect()
    fermipole.Solver(comm=world).close()
    assert bool(handle._pointer) == (turn == 0)
print("passed")
