"""From whatever NumPy and SciPy call a matrix to compressed rows on one shared pattern, and back."""
from __future__ import annotations

import functools
import operator
from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .errors import InputError

Matrix = Any  # a SciPy sparse matrix or array, or anything that NumPy makes a square array of
Indices = NDArray[np.int32]
MOST_ENTRIES = np.iinfo(np.int32).max


def _as_doubles(values: NDArray[Any], name: str) -> NDArray[Any]:
    if values.dtype.kind == "O":
        try:
            values = values.astype(np.complex128)
        except (TypeError, ValueError):
            pass
        else:
            values = values if values.imag.any() else values.real
    if values.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not {values.dtype}")
    return np.ascontiguousarray(values, np.complex128 if values.dtype.kind == "c" else np.float64)


def _from_compressed(matrix: Matrix, name: str) -> Matrix:
    """SciPy's own conversions add repeats in the narrow type, sort the caller's arrays, and trust their flags."""
    kind = scipy.sparse.csr_matrix if matrix.format == "csr" else scipy.sparse.csc_matrix
    own = kind((_as_doubles(matrix.data, name), matrix.indices, matrix.indptr), matrix.shape)
    own.check_format(full_check=True)
    if not own.has_canonical_format:
        own = own.copy()
        own.sum_duplicates()
    return own.tocsr()


def _compress(matrix: Matrix, name: str) -> Matrix:
    try:
        if not scipy.sparse.issparse(matrix):
            matrix = np.asarray(matrix)
        shape = matrix.shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            found = f"of shape {shape}" if shape else repr(matrix.item())[:60]
            raise InputError(f"{name} must be a square matrix with at least one row, not {found}")
        if isinstance(matrix, np.ndarray):
            return scipy.sparse.csr_matrix(_as_doubles(matrix, name))
        if matrix.format in ("csr", "csc"):
            return _from_compressed(matrix, name)
        entries = matrix.tocoo()
        return scipy.sparse.coo_matrix((_as_doubles(entries.data, name), (entries.row, entries.col)), shape).tocsr()
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name} is not a valid matrix: {error}") from None


def canonical(matrix: Matrix, name: str) -> Matrix:
    """Sorted rows of doubles, with repeats added and stored zeros kept. It may share, but never alters, the input."""
    rows = _compress(matrix, name)
    finite = np.isfinite(rows.data)
    if not finite.all():
        place = finite.argmin()
        row = np.searchsorted(rows.indptr, place, "right") - 1
        raise InputError(f"{name}[{row}, {rows.indices[place]}] is {rows.data[place]}: all entries must be finite")
    return rows


def is_list_of_matrices(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 3 or (value.ndim == 1 and value.dtype == object)
    if not isinstance(value, (list, tuple)) or not value:
        return False
    first = value[0]
    while isinstance(first, (list, tuple)) and first:
        first = first[0]
        if isinstance(first, (list, tuple, np.ndarray)):
            return True
    return first is None or len(getattr(first, "shape", ())) == 2


def is_sparse_array(matrix: Matrix) -> bool:
    return bool(scipy.sparse.issparse(matrix)) and type(matrix).__name__.endswith("_array")


@dataclass(frozen=True, eq=False)
class Pattern:
    """Sorted compressed rows."""

    starts: Indices
    indices: Indices

    @property
    def n(self) -> int:
        return len(self.starts) - 1

    def is_that_of(self, starts: Indices, indices: Indices) -> bool:
        return np.array_equal(self.starts, starts) and np.array_equal(self.indices, indices)

    def matrix(self, values: NDArray[Any], as_array: bool) -> Matrix:
        """It has indices of its own, since SciPy changes them in place."""
        kind = scipy.sparse.csr_array if as_array else scipy.sparse.csr_matrix
        return kind((values, self.indices.copy(), self.starts.copy()), (self.n, self.n))


def _marks(matrix: Matrix, dtype: type = bool) -> Matrix:
    return scipy.sparse.csr_matrix((np.ones(matrix.nnz, dtype), matrix.indices, matrix.indptr), matrix.shape)


def _union(matrices: Sequence[Matrix]) -> Matrix:
    """Marks the entries of any of the matrices, their mirror images, and the diagonal."""
    marks = functools.reduce(operator.add, map(_marks, matrices))
    mirror = marks.tocsc()
    if not Pattern(marks.indptr, marks.indices).is_that_of(mirror.indptr, mirror.indices):
        marks = marks + mirror.T
    if not marks.diagonal().all():
        marks = marks + scipy.sparse.identity(marks.shape[0], bool, "csr")
    if marks.nnz > MOST_ENTRIES:
        raise InputError(f"the matrices have {marks.nnz} entries, and Python takes at most {MOST_ENTRIES}")
    return marks


def _places(matrix: Matrix, union: Matrix) -> Any:
    """Which of the union's entries are the matrix's."""
    return slice(None) if matrix.nnz == union.nnz else (_marks(union, np.int8) + _marks(matrix, np.int8)).data == 2


class Merger:
    """Lays matrices out on their joint pattern. It remembers the last layout, which a loop usually repeats."""

    def __init__(self) -> None:
        self._last: tuple[list[Pattern], Pattern, list[Any]] | None = None

    def merge(self, matrices: Sequence[Matrix]) -> tuple[Pattern, NDArray[Any]]:
        """Takes canonical matrices of one size. The values have a row for each, and are complex if any is."""
        distinct: list[Matrix] = []
        patterns: list[Pattern] = []
        which = []
        for matrix in matrices:
            if not patterns or not patterns[-1].is_that_of(matrix.indptr, matrix.indices):
                distinct.append(matrix)
                patterns.append(Pattern(matrix.indptr.copy(), matrix.indices.copy()))
            which.append(len(patterns) - 1)

        last = self._last
        if not (last and len(last[0]) == len(patterns)
                and all(old.is_that_of(new.starts, new.indices) for old, new in zip(last[0], patterns))):
            marks = _union(distinct)
            joint = Pattern(marks.indptr.astype(np.int32), marks.indices.astype(np.int32))
            last = self._last = patterns, joint, [_places(matrix, marks) for matrix in distinct]
        _, union, places = last

        is_complex = any(matrix.dtype.kind == "c" for matrix in matrices)
        values = np.zeros((len(matrices), len(union.indices)), np.complex128 if is_complex else np.float64)
        for row, matrix, index in zip(values, matrices, which):
            row[places[index]] = matrix.data
        return union, values
