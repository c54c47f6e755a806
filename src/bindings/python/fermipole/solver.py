"""The reusable solver."""
from __future__ import annotations

import resource
import time
from typing import Any, Callable, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _library, _options
from ._handle import Handle
from ._problem import Problem, Reals, pose, reals
from ._progress import Progress, watcher
from ._ranks import ranks_of
from ._sparse import Matrix, Merger
from ._worker import worker
from .errors import InputError
from .results import DensityOfStates, Result

T = TypeVar("T")


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def _broadening(energies: Reals, given: float | None) -> float:
    if given is not None:
        width = reals(given, "broadening")
        if width.ndim:
            raise InputError("broadening must be one number")
        return float(width)
    if energies.size < 2 or not np.ptp(energies):
        raise InputError("there is no spacing of the energies to broaden by: give broadening")
    return float(np.ptp(energies) / (energies.size - 1))


class Solver:
    """Solves again and again. While the pattern stays it keeps its ordering, and it looks for mu near the last one.

        with fermipole.Solver(kT=0.01, electrons=64) as solver:
            for step in range(100):
                result = solver.solve(hamiltonian(density), s)

    The options are those of `fermipole solve`: one of `kT`, `beta` and `temperature` (kelvin, with `units`), one of
    `mu` and `electrons`, `spin`, `tol`, `backend`, `linear_scaling`, `checkpoint` and so on. Every method takes them
    too, and they then stay in force.

    comm: an mpi4py communicator whose ranks share the work. All make the same calls, and all get the whole results.
        Ranks other than 0 give the same matrices, or None. Without it each process works alone.
    progress: True to print progress on standard error, or a function of (stage, done, total). An exception in that
        function stops the work, as Ctrl-C does.
    density_matrix, energy_density_matrix: False leaves that matrix out of the results. Without the first, the second is
        left out too unless it is asked for.
    """

    def __init__(self, *, comm: Any = None, progress: Progress = False, **options: Any) -> None:
        self._ranks = ranks_of(comm)
        self._merger = Merger()
        self._handle = Handle()
        self._progress = progress
        self._wanted: dict[str, bool] = {}
        self._ranks.when_lost(self, self._handle.destroy)
        worker.run(lambda: self._handle.create(self._ranks.fortran_handle), patient=True)
        self.set(**options)

    def set(self, **options: Any) -> None:
        """Changes options. Of two that exclude each other, such as `mu` and `electrons`, the later holds."""
        self._run(lambda: None, options)

    def solve(self, h: Matrix, s: Matrix = None, *, weights: ArrayLike | None = None, **options: Any) -> Result:
        """As `fermipole.density_matrix`."""
        start = time.perf_counter()
        problem, rows, bounds = self._pose(h, s, weights)
        p, e, density, report = self._run(lambda: self._handle.solve(problem, rows, *self._matrices_wanted()), options)
        entries = problem.pattern.starts[bounds]
        p, e = (None if values is None else problem.matrices(self._ranks.join(values, entries)) for values in (p, e))
        density = self._ranks.join(density, bounds)
        seconds, megabytes = np.max(self._ranks.gather((time.perf_counter() - start, _peak_megabytes())), axis=0)
        report["seconds"]["total"] = float(seconds)
        report.update(peak_rss_mb=float(megabytes), version=_library.version())
        return Result._from_report(p, e, density if problem.is_list else density[0], report)

    def count_levels(self, h: Matrix, s: Matrix = None, *, energies: ArrayLike, weights: ArrayLike | None = None,
                     **options: Any) -> Any:
        """As `fermipole.count_levels`."""
        points = self._same_everywhere(lambda: reals(energies, "energies"), "energies")
        problem, rows, _ = self._pose(h, s, weights)
        below = self._run(lambda: self._handle.count_levels(problem, rows, points), options)
        return (below if (problem.weights != 1).any() else below.round().astype(np.int64))[()]

    def dos(self, h: Matrix, s: Matrix = None, *, energies: ArrayLike, broadening: float | None = None,
            weights: ArrayLike | None = None, **options: Any) -> DensityOfStates:
        """As `fermipole.dos`."""
        return self._density_of_states(h, s, weights, energies, broadening, options, with_local=False)[0]

    def ldos(self, h: Matrix, s: Matrix = None, *, energies: ArrayLike, broadening: float | None = None,
             weights: ArrayLike | None = None, **options: Any) -> Reals:
        """As `fermipole.ldos`."""
        total, local = self._density_of_states(h, s, weights, energies, broadening, options, with_local=True)
        return np.reshape(local.T, (local.shape[1], *total.energy.shape))

    def selected_inverse(self, a: Matrix, **options: Any) -> Matrix:
        """As `fermipole.selected_inverse`."""
        problem, rows, bounds = self._pose(a, None, None, "a")
        if problem.is_list:
            raise InputError("a must be one matrix, not a list of them")
        inverse = self._run(lambda: self._handle.invert(problem, rows), options)
        return problem.matrices(self._ranks.join(inverse, problem.pattern.starts[bounds]))

    def close(self) -> None:
        """Frees the solver's memory, as its loss would. Results stay valid."""
        self._merger = Merger()
        if self._ranks.size == 1:
            worker.dispose(self._handle.destroy)
        else:
            worker.run(self._handle.destroy, patient=True)

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled: make another")

    def _same_everywhere(self, make: Callable[[], T], what: str) -> T:
        value = self._ranks.agree(make)
        first, *others = self._ranks.gather(value)
        if not all(np.array_equal(first, other) if isinstance(first, np.ndarray) else first == other
                   for other in cast(list[Any], others)):
            raise InputError(f"the ranks give different {what}: give the same on all")
        return value

    def _pose(self, h: Matrix, s: Matrix, weights: ArrayLike | None,
              name: str = "h") -> tuple[Problem, range, NDArray[Any]]:
        """The problem, this rank's rows, and where each rank's begin."""
        problem = pose(self._ranks, self._merger, h, s, weights, name)
        bounds = np.arange(self._ranks.size + 1) * problem.pattern.n // self._ranks.size
        return problem, range(bounds[self._ranks.rank], bounds[self._ranks.rank + 1]), bounds

    def _matrices_wanted(self) -> tuple[bool, bool]:
        with_density = self._wanted.get("density_matrix", True)
        return with_density, self._wanted.get("energy_density_matrix", with_density)

    def _run(self, work: Callable[[], T], options: dict[str, Any]) -> T:
        options = {name: value for name, value in options.items() if value is not None}
        progress = options.pop("progress", self._progress)
        watch = self._ranks.agree(lambda: watcher(progress, self._ranks.rank))
        wanted, encoded = self._same_everywhere(lambda: _options.split(options), "options")
        self._progress = progress
        self._wanted.update(wanted)

        def set_and_work() -> T:
            self._handle.set_options(encoded)
            return work()

        return worker.run(set_and_work, watch, patient=self._ranks.size > 1)

    def _density_of_states(self, h: Matrix, s: Matrix, weights: ArrayLike | None, energies: ArrayLike,
                           broadening: float | None, options: dict[str, Any],
                           with_local: bool) -> tuple[DensityOfStates, Any]:
        points = self._same_everywhere(lambda: reals(energies, "energies"), "energies")
        width = self._same_everywhere(lambda: _broadening(points, broadening), "broadenings")
        problem, rows, bounds = self._pose(h, s, weights)
        density, below, local = self._run(
            lambda: self._handle.density_of_states(problem, rows, points, width, with_local), options)
        return DensityOfStates(points, density, below, width), self._ranks.join(local, bounds) if with_local else None
