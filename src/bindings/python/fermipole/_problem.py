"""The matrices of one call, checked and laid out as the library takes them."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._ranks import Alone
from ._sparse import Matrix, Merger, Pattern, canonical, is_list_of_matrices, is_sparse_array
from .errors import InputError

Reals = NDArray[np.float64]
RANKS_MAY_DIFFER_BY = 1e-10  # of the matrices' size: the rounding of a host that is not quite deterministic


@dataclass(frozen=True, eq=False)
class Problem:
    pattern: Pattern
    values: NDArray[Any]  # a row for each channel's H, and then for each channel's S if there is an overlap
    weights: Reals
    is_list: bool         # the caller gave a list of channels, and gets lists back
    as_array: bool        # the caller uses SciPy's sparse arrays, not its sparse matrices

    def matrices(self, values: NDArray[Any]) -> Matrix:
        matrices = [self.pattern.matrix(row, self.as_array) for row in values]
        return matrices if self.is_list else matrices[0]


def reals(value: ArrayLike, name: str) -> Reals:
    """A new array of finite doubles."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite real numbers, not {value!r:.60}")
    return array.astype(np.float64, order="C")


def _overlaps(s: Matrix, channels: int, n: int) -> list[Matrix]:
    if s is None:
        return []
    if not is_list_of_matrices(s):
        return [canonical(s, "s")] * channels
    if len(s) != channels:
        raise InputError(f"there are {len(s)} overlaps for {channels} Hamiltonian(s): give one, or one for each")
    if all(matrix is None for matrix in s):
        return []
    return [canonical(scipy.sparse.identity(n) if matrix is None else matrix, f"s[{c}]") for c, matrix in enumerate(s)]


def _lay_out(merger: Merger, h: Matrix, s: Matrix, weights: ArrayLike | None, name: str) -> Problem:
    is_list = is_list_of_matrices(h) and len(h) > 0
    matrices = [canonical(matrix, f"{name}[{c}]") for c, matrix in enumerate(h)] if is_list else [canonical(h, name)]
    channels, n = len(matrices), matrices[0].shape[0]
    matrices += _overlaps(s, channels, n)
    for matrix in matrices:
        if matrix.shape[0] != n:
            raise InputError(f"one matrix has {n} rows and another has {matrix.shape[0]}: their sizes must be equal")
    checked = np.ones(channels) if weights is None else reals(weights, "weights")
    if checked.shape != (channels,):
        raise InputError(f"weights must have one number for each of the {channels} Hamiltonian(s)")
    return Problem(*merger.merge(matrices), checked, is_list, is_sparse_array(h[0] if is_list else h))


def _differs(own: Problem | None, first: Problem) -> bool:
    if own is None:
        return False
    pattern = first.pattern
    if own.values.shape != first.values.shape or not own.pattern.is_that_of(pattern.starts, pattern.indices):
        return True
    return any(np.abs(mine - theirs).max() > RANKS_MAY_DIFFER_BY * np.abs(theirs).max()
               for mine, theirs in zip([own.weights, *own.values], [first.weights, *first.values]))


def pose(ranks: Alone, merger: Merger, h: Matrix, s: Matrix, weights: ArrayLike | None, name: str = "h") -> Problem:
    """Rank 0's problem. Other ranks give None, or the same."""
    own = ranks.agree(lambda: None if ranks.rank and h is None else _lay_out(merger, h, s, weights, name))
    if own and ranks.size == 1:
        return own
    arrays = (own.pattern.starts, own.pattern.indices, own.values, own.weights) if own else (None,) * 4
    starts, indices, values, shared_weights = (ranks.spread(array) for array in arrays)
    is_list, as_array = ranks.gather((own.is_list, own.as_array) if own else (False, False))[0]
    first = Problem(Pattern(starts, indices), values, shared_weights, is_list, as_array)
    differing = ranks.gather(ranks.rank > 0 and _differs(own, first))
    if any(differing):
        raise InputError(f"rank {differing.index(True)} has other matrices or weights than rank 0: give the same whole "
                         "matrices on every rank, or None on all but rank 0")
    return first
