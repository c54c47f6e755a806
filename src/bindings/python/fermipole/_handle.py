"""One FPArrays handle. Only the worker thread calls it, and arrays of values hold this rank's rows only."""
from __future__ import annotations

import ctypes
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._library import library
from ._options import Options
from ._problem import Problem, Reals
from ._sparse import Pattern
from ._worker import Step, worker
from .errors import InputError


def _on_step(stage: bytes, done: int, total: int, _context: Any) -> bool:
    job = worker.current
    if job and job.watched:
        job.steps.put(Step(stage.decode(), done, total))
    return bool(job and job.stopping)


_monitor = _library.Monitor(_on_step)


def _start_alone(pointer: ctypes.c_void_p) -> int:
    """Makes a handle for this process alone, starting MPI and PETSc if need be."""
    if _library.mpi_was_started():
        return int(library.FPArraysCreateSerial(ctypes.byref(pointer)))
    with _library.environment_for_starting_mpi():
        worker.last_work = _library.end_mpi
        return int(library.FPArraysCreateSerial(ctypes.byref(pointer)))


class Handle:
    def __init__(self) -> None:
        self._pointer = ctypes.c_void_p()
        self._pattern: Pattern | None = None
        self._units: tuple[bytes, bytes] | None = None

    def create(self, fortran_comm: int | None) -> None:
        if fortran_comm is None:
            self._check(_start_alone(self._pointer))
        else:
            self._check(library.FPArraysCreateFortran(fortran_comm, ctypes.byref(self._pointer)))
        self.call("SetMonitor", _monitor, None)

    def destroy(self) -> None:
        library.FPArraysDestroy(ctypes.byref(self._pointer))
        self._pattern = None

    def _check(self, status: int) -> None:
        if status:
            raise _library.failure(status, library.FPArraysGetMessage(self._pointer))

    def call(self, name: str, *arguments: Any) -> None:
        if not self._pointer:
            raise InputError("the solver has been closed")
        plain = [value.ctypes.data if isinstance(value, np.ndarray) else value for value in arguments]
        self._check(getattr(library, "FPArrays" + name)(self._pointer, *plain))

    def set_options(self, options: Options) -> None:
        for name, value in options:
            if (name, value) != self._units:  # the library refuses units once it has converted a temperature
                self.call("SetOption", name, value)
            if name.lower() == b"units":
                self._units = name, value

    def _take_rows(self, problem: Problem, rows: range) -> NDArray[Any]:
        """The rows follow from the pattern, so that an equal pattern need not be set again."""
        pattern, old = problem.pattern, self._pattern
        first, end = pattern.starts[rows.start], pattern.starts[rows.stop]
        if not (old and (old is pattern or old.is_that_of(pattern.starts, pattern.indices))):
            self._pattern = None
            starts = pattern.starts[rows.start:rows.stop + 1] - first
            self.call("SetPattern", pattern.n, 0, len(rows), starts, pattern.indices[first:end], None)
        self._pattern = pattern
        return np.ascontiguousarray(problem.values[:, first:end])

    def _load(self, problem: Problem, rows: range) -> NDArray[Any]:
        values, channels = self._take_rows(problem, rows), len(problem.weights)
        self.call("SetChannels", channels, problem.weights)
        self.call("LoadComplex" if np.iscomplexobj(values) else "LoadReal", values,
                  values[channels:] if len(values) > channels else None)
        return values[:channels]

    def _report(self) -> dict[str, Any]:
        report: dict[str, Any] = {}
        field = _library.Field()
        for index in itertools.count():
            self.call("GetField", index, field)
            if field.name is None:
                break
            group = report.setdefault(field.group.decode(), {}) if field.group else report
            group[field.name.decode()] = field.value()
        return report

    def solve(self, problem: Problem, rows: range, with_p: bool,
              with_e: bool) -> tuple[Any, Any, Reals, dict[str, Any]]:
        """The density matrix or None, the energy density matrix or None, the density and the report."""
        h = self._load(problem, rows)
        p, e = (np.empty_like(h) if wanted else None for wanted in (with_p, with_e))
        density = np.empty((len(h), len(rows)))
        self.call("SolveLoaded", p, e)
        self.call("GetDensity", density)
        return p, e, density, self._report()

    def count_levels(self, problem: Problem, rows: range, energies: Reals) -> Reals:
        self._load(problem, rows)
        below = np.empty_like(energies)
        self.call("CountLevels", energies.size, energies, below)
        return below

    def density_of_states(self, problem: Problem, rows: range, energies: Reals, broadening: float,
                          with_local: bool) -> tuple[Reals, Reals, Any]:
        """The density, its integral, and the local density with a row for each energy or None."""
        self._load(problem, rows)
        density, below = np.empty_like(energies), np.empty_like(energies)
        local = np.empty((energies.size, len(rows))) if with_local else None
        self.call("ComputeDensityOfStates", energies.size, energies, broadening, density, below, local)
        return density, below, local

    def invert(self, problem: Problem, rows: range) -> NDArray[Any]:
        values = self._take_rows(problem, rows)
        inverse = np.empty_like(values)
        self.call("InvertComplex" if np.iscomplexobj(values) else "InvertReal", values, inverse)
        return inverse
