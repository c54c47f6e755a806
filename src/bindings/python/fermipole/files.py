"""Matrix files, in every format that the program reads. The content tells the format."""
from __future__ import annotations

import ctypes
import math
import os
from dataclasses import dataclass, field
from typing import Any, Sequence, Union

import numpy as np
import scipy.sparse

from . import _library, _options
from ._handle import Handle
from ._sparse import Matrix
from ._worker import worker

File = Union[str, bytes, "os.PathLike[str]"]
Supercell = Union[str, Sequence[int], None]


@dataclass(frozen=True, eq=False)
class System:
    """All that a program's files say about one system."""

    h: Matrix = field(repr=False)
    """The Hamiltonian, or a list of those of spin up and spin down."""
    s: Matrix = field(repr=False)
    """The overlap, or None."""
    units: str | None
    """One of "hartree", "rydberg" and "ev", or None if the format has no units."""
    spin: float
    """The electrons per level, for the option of that name."""
    electrons: float | None
    """In the whole supercell, if the files record them."""
    format: str
    notes: str
    """What was read and assumed."""


def _copy(matrix: _library.PlainMatrix) -> Matrix:
    if not matrix.n:
        return None
    starts = np.ctypeslib.as_array(matrix.starts, (matrix.n + 1,)).copy()
    indices = np.ctypeslib.as_array(matrix.indices, (starts[-1],)).copy()
    values = np.ctypeslib.as_array(matrix.values, (starts[-1] * (2 if matrix.is_complex else 1),)).copy()
    return scipy.sparse.csr_matrix((values.view(complex if matrix.is_complex else float), indices, starts),
                                   (matrix.n, matrix.n))


def _convert(plain: _library.PlainSystem) -> System:
    up, down = map(_copy, plain.H)
    return System(up if down is None else [up, down], _copy(plain.S), plain.units and plain.units.decode(),
                  plain.electrons_per_level, None if math.isnan(plain.electrons) else plain.electrons,
                  plain.format.decode(), os.fsdecode(plain.notes))


def _load(settings: dict[str, Any], supercell: Supercell) -> System:
    if supercell is not None:
        settings["supercell"] = supercell if isinstance(supercell, str) else "x".join(map(str, np.ravel(supercell)))
    words = [word for pair in _options.encode(settings) for word in pair]

    def work() -> System:
        handle, plain = Handle(), ctypes.POINTER(_library.PlainSystem)()
        try:
            handle.create(None)
            handle.call("ReadSystem", (ctypes.c_char_p * (len(words) + 1))(*words), plain)
            return _convert(plain.contents)
        finally:
            _library.library.FPArraysFreeSystem(ctypes.byref(plain))
            handle.destroy()

    return worker.run(work)


def read(path: File, *, supercell: Supercell = None, **settings: Any) -> Matrix:
    """One matrix in compressed rows, with both triangles. It is real unless an entry is not.

    `supercell` is for a periodic format, as in (4, 4, 1). Of a file that holds several matrices, `part` picks
    "hamiltonian", "down" or "overlap", and `k_point` and `step` count from 1.
    """
    return _load({**settings, "matrix": path}, supercell).h


def read_system(hamiltonian: File, overlap: File | None = None, *, supercell: Supercell = None,
                **settings: Any) -> System:
    """The Hamiltonian with the overlap, second spin, units and electrons that its file or those beside it hold.

    The further settings are the program's options for files, such as `hamiltonian_down`, `k_point` and `step`.
    """
    return _load({**settings, "hamiltonian": hamiltonian, "overlap": overlap}, supercell)
