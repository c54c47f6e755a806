"""The share of a Python call that is spent outside the phases that the library times: an upper bound on the overhead.

Usage: python benchmarks/python/overhead.py, with the package installed.
"""
import statistics
import sys
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.sparse

import fermipole

sys.path.append(str(Path(__file__).resolve().parents[1] / "dft"))
from cells import Cell  # noqa: E402

REPEATS = 5


def measure(call: Callable[[], Any]) -> str:
    seconds, shares = [], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
        shares.append(1 - sum(value for phase, value in result.seconds.items() if phase != "total") / seconds[-1])
    return f"{statistics.median(shares):.1%} of {statistics.median(seconds):.2f} s"


def report(name: str, h: Any, s: Any, mu: float) -> None:
    with fermipole.Solver(kT=1e-3, mu=mu) as solver:
        solver.solve(h, s)
        again = measure(lambda: solver.solve(h, s))
    once = measure(lambda: fermipole.density_matrix(h, s, kT=1e-3, mu=mu))
    print(f"| {name} | {h.shape[0]:,} | {h.nnz:,} | {once} | {again} |", flush=True)


def main() -> None:
    print("| Matrix | Rows | Entries | `density_matrix` | `Solver.solve`, again |\n| --- | ---: | ---: | ---: | ---: |")
    chain = scipy.sparse.diags([-0.5, -0.5], [-1, 1], (256, 256))
    disorder = scipy.sparse.diags(np.random.default_rng(0).random(256 ** 2) * 1e-3)
    report("square lattice", (scipy.sparse.kronsum(chain, chain) + disorder).tocsr(), None, -0.5)
    for name, extents in (("nanotube_dftb", [12, 1, 1]), ("polyethylene_dzvp", [30, 1, 1])):
        cell = Cell(name)
        h, s = cell.supercell(extents)
        report(name, h, s, cell.answer(extents, 1e-3)["mu"])


if __name__ == "__main__":
    main()
