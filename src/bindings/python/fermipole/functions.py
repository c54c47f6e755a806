"""One call, one answer. Each function makes a Solver with its further keywords, uses it once and closes it."""
from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ._problem import Reals
from ._sparse import Matrix
from .results import DensityOfStates, Result
from .solver import Solver


def density_matrix(h: Matrix, s: Matrix = None, *, weights: ArrayLike | None = None, **options: Any) -> Result:
    """The density matrix, chemical potential and energies of the Hermitian matrix h with the overlap s.

    Give one of `kT`, `beta` and `temperature`, and one of `mu` and `electrons`:

        result = fermipole.density_matrix(h, s, kT=0.01, electrons=211.5)

    h and s are SciPy sparse matrices or NumPy arrays, or lists of them for spins and k-points that share one mu and
    have these `weights`. Solver lists the other keywords.
    """
    with Solver(**options) as solver:
        return solver.solve(h, s, weights=weights)


def count_levels(h: Matrix, s: Matrix = None, *, energies: ArrayLike, weights: ArrayLike | None = None,
                 **options: Any) -> Any:
    """The exact number of levels below each energy, without spin, in the shape of `energies`.

    The counts are integers, unless `weights` makes them weighted sums.
    """
    with Solver(**options) as solver:
        return solver.count_levels(h, s, energies=energies, weights=weights)


def dos(h: Matrix, s: Matrix = None, *, energies: ArrayLike, broadening: float | None = None,
        weights: ArrayLike | None = None, **options: Any) -> DensityOfStates:
    """The density of states and its integral, with `spin` (default 2) states a level.

    `broadening` is the half-width of a Lorentzian, by default the mean spacing of the energies.
    """
    with Solver(**options) as solver:
        return solver.dos(h, s, energies=energies, broadening=broadening, weights=weights)


def ldos(h: Matrix, s: Matrix = None, *, energies: ArrayLike, broadening: float | None = None,
         weights: ArrayLike | None = None, **options: Any) -> Reals:
    """The density of states of each orbital (row) at each energy (column). The columns add up to `dos`.

    A single energy, which needs a `broadening`, gives a vector.
    """
    with Solver(**options) as solver:
        return solver.ldos(h, s, energies=energies, broadening=broadening, weights=weights)


def selected_inverse(a: Matrix, **options: Any) -> Matrix:
    """The entries of the inverse of any square matrix, on the pattern of a + a.T and the diagonal.

    A stored zero in `a` asks for that entry too. A singular matrix raises NumericalError.
    """
    with Solver(**options) as solver:
        return solver.selected_inverse(a)
