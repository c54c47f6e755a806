"""The share of a Python call that is spent outside the library's solve, converting and copying the matrices.

Usage: python benchmarks/python/overhead.py, with the package installed.
"""
import sys
import time
from pathlib import Path
from typing import Any, Callable
from unittest import mock

import numpy as np
import scipy.sparse

import fermipole
from fermipole._library import library

sys.path.append(str(Path(__file__).resolve().parents[1] / "dft"))
from cells import Cell  # noqa: E402

REPEATS = 5


def measure(call: Callable[[], Any]) -> str:
    solve, inside, seconds = library.FPArraysSolveLoaded, [], []

    def timed_solve(*arguments: Any) -> Any:
        start = time.perf_counter()
        status = solve(*arguments)
        inside.append(time.perf_counter() - start)
        return status

    with mock.patch.object(library, "FPArraysSolveLoaded", timed_solve):
        for _ in range(REPEATS):
            start = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - start)
    return f"{np.median(1 - np.divide(inside, seconds)):.1%} of {np.median(seconds):.2f} s"


def report(name: str, h: Any, s: Any, mu: float) -> None:
    with fermipole.Solver(kT=1e-3, mu=mu) as solver:
        solver.solve(h, s)
        again = measure(lambda: solver.solve(h, s))
    once = measure(lambda: fermipole.density_matrix(h, s, kT=1e-3, mu=mu))
    print(f"| {name} | {h.shape[0]:,} | {h.nnz:,} | {once} | {again} |", flush=True)


def main() -> None:
    print("| Matrix | Rows | Entries | `density_matrix` | `Solver.solve`, again |\n| --- | ---: | ---: | ---: | ---: |")
    chain = scipy.sparse.diags([-0.5, -0.5], [-1, 1], (300, 300))
    disorder = scipy.sparse.diags(np.random.default_rng(0).random(300 ** 2) * 1e-3)
    report("square lattice", (scipy.sparse.kronsum(chain, chain) + disorder).tocsr(), None, -0.5)
    for name, extents in (("nanotube_dftb", [14, 1, 1]), ("polyethylene_dzvp", [50, 1, 1])):
        cell = Cell(name)
        h, s = cell.supercell(extents)
        report(name, h, s, cell.answer(extents, 1e-3)["mu"])


if __name__ == "__main__":
    main()
