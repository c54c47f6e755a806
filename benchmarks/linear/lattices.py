"""Time against size for MUMPS, exact selinv and -linear_scaling, checked against closed forms.

Usage: python3 benchmarks/linear/lattices.py [PART...]. Each part's runs are kept in the results file, and the
tables and the plot are made from all that it holds.
"""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import lattice_report

Run = dict[str, Any]
SOURCE = Path(__file__).resolve().parents[2]
METHODS = {"mumps": ["-backend", "mumps"], "selinv": ["-backend", "selinv"], "linear": ["-linear_scaling"]}


@dataclass(frozen=True)
class System:
    dimensions: int
    stagger: float
    beta: float
    mu: float
    tol: float
    sides: dict[str, list[int]]


PLANE = {"mumps": [32, 64, 128], "selinv": [32, 64, 128, 256, 512, 1024], "linear": [128, 256, 512, 1024, 2048]}
SYSTEMS = {
    "insulator": System(2, 0.5, 1052, 2, 1e-7, PLANE),
    "metal": System(2, 0, 10, 1.5, 1e-7, PLANE),
    "solid": System(3, 3, 1052, 3, 1e-4,
                    {"mumps": [8, 12, 16], "selinv": [8, 16, 24, 32, 40], "linear": [32, 48, 64, 96]}),
}


def closed_form(system: System, extents: list[int]) -> tuple[Any, float]:
    """The clean lattice's density and band energy, by Fourier sum. A stagger couples k to k + pi."""
    band: Any = np.zeros(1)
    signs: Any = np.ones(1)
    for extent in reversed(extents):
        band = np.add.outer(band, -np.cos(2 * np.pi * np.arange(extent) / extent)).ravel()
        signs = np.multiply.outer(signs, (-1.0) ** np.arange(extent)).ravel()
    half = np.hypot(band, system.stagger)
    levels = system.dimensions + np.array([-half, half])
    filled = 0.5 - 0.5 * np.tanh(system.beta * (levels - system.mu) / 2)
    transfer = np.mean((filled[0] - filled[1]) * system.stagger / half) if system.stagger else 0
    return filled.sum(axis=0).mean() - transfer * signs, float((filled * levels).sum())


def solve(program: Path, name: str, method: str, extents: list[int], ranks: int = 1) -> Run:
    system = SYSTEMS[name]
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ}
    with tempfile.TemporaryDirectory() as folder:
        words = ["mpirun", "-n", ranks, program, "solve", "-lattice", "x".join(map(str, extents)), "-disorder", 0,
                 "-stagger", system.stagger, "-beta", system.beta, "-mu", system.mu, "-tol", system.tol,
                 *METHODS[method], "-json", "result.json", "-density", "density.txt"]
        subprocess.run([str(word) for word in words], cwd=folder, env=environment,
                       stdout=subprocess.DEVNULL, check=True)
        run: Run = json.loads((Path(folder) / "result.json").read_text())
        density = np.loadtxt(Path(folder) / "density.txt")
    exact_density, exact_energy = closed_form(system, extents)
    run.update(system=name, method=method, time=run["seconds"]["total"] - run["seconds"]["output"],
               density_error=float(abs(density - exact_density).max()),
               energy_error=abs(run["band_energy"] - exact_energy) / run["n"])
    if run["density_error"] > 2 * system.tol:
        raise SystemExit(f"{name} {run['lattice']} with {method}: the density is off by {run['density_error']:.1e}")
    print(f"{name} {method} {run['lattice']} on {ranks}: {run['time']:.2f} s", flush=True)
    return run


def median_of(repeats: int, *job: Any) -> Run:
    return sorted((solve(*job) for _ in range(repeats)), key=lambda run: float(run["time"]))[repeats // 2]


def run_part(program: Path, part: str) -> list[Run]:
    if part == "weak":
        return [median_of(3, program, "insulator", "linear", [1024, 512 * ranks], ranks) for ranks in (1, 2)]
    if part == "small":
        return [median_of(5, program, "insulator", "linear", [128, 128])]
    system = SYSTEMS[part]
    return [median_of(3 if side ** system.dimensions < 1e5 and method != "mumps" else 1,
                      program, part, method, [side] * system.dimensions)
            for method, sides in system.sides.items() for side in sides]


def main() -> None:
    parts = [*SYSTEMS, "weak", "small"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, metavar="PART",
                        help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--program", type=Path, default=SOURCE / "build/bin/fermipole")
    parser.add_argument("--results", type=Path, default=SOURCE / "build/linear.json")
    parser.add_argument("--plot", type=Path, default=SOURCE / "build/linear.png")
    options = parser.parse_args()
    if not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    results: dict[str, list[Run]] = json.loads(options.results.read_text()) if options.results.exists() else {}
    for part in options.parts:
        results[part] = run_part(options.program.resolve(), part)
        options.results.write_text(json.dumps(results))
    lattice_report.print_tables(results)
    lattice_report.plot({name: results[name] for name in SYSTEMS if name in results}, options.plot)


if __name__ == "__main__":
    main()
