#!/usr/bin/python3
"""Measures exact solves of real materials on one core, and prints their tables in docs/performance.md."""

import argparse
import bisect
import json
import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np

from cells import Cell, parse_extents, write_petsc

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "benchmarks/speed"))
from table import Table, markdown, update_page  # noqa: E402

KT = 1e-3
LARGEST_ERROR = 1e-7  # of an orbital's density, for any method; above this a time is not worth reporting
SELINV = ("backend", "selinv")

# PEXSI's fewest poles that keep within that error, the method that makes them, and SuperLU's best NREL.
PEXSI_POLES, PEXSI_METHOD, RELAXED_SUPERNODE = 15, 2, 60

# Extents, and for --quick smaller ones.
BESIDE_PEXSI = [("nanotube_dftb", "40x1x1", "6x1x1"), ("polyethylene_dzvp", "100x1x1", "16x1x1"),
                ("water_dftb", "3x3x3", "2x2x1")]
METALS = [("nanotube_dftb", "40x1x1", "6x1x1", 0), ("nanotube_dftb", "40x1x1", "6x1x1", 0.004),
          ("graphene_dzvp", "12x6x1", "3x2x1", 0), ("si_dftb", "3x3x3", "2x2x1", 0.02)]
LOOPS = [("nanotube_dftb", "40x1x1", "6x1x1"), ("water_dftb", "2x2x2", "2x1x1")]
BESIDE_LAPACK = {"nanotube_dftb": ["12x1x1", "39x1x1"], "polyethylene_dzvp": ["33x1x1", "108x1x1"],
                 "water_dftb": ["2x2x2", "3x3x2", "3x3x3"], "si_dftb": ["3x3x3", "4x4x3", "4x4x4"],
                 "graphene_dzvp": ["8x4x1", "12x8x1"], "water_dzvp": ["2x1x1", "3x2x1"]}
DIMENSIONS = {"nanotube_dftb": 1, "polyethylene_dzvp": 1, "graphene_dzvp": 2}
MOST_ENTRIES, MOST_MEASURED_ROWS = 1.5e7, 4000  # in the search for the size from which poles win


class Bench:
    def __init__(self, programs: Path, folder: Path, quick: bool, repeats: int) -> None:
        self.programs, self.folder, self.quick, self.repeats = programs, folder, quick, repeats
        self.pencil = cache(self.write_pencil)

    def write_pencil(self, name: str, extents: str, doping: float) -> dict[str, Any]:
        """The exact answer and the file that job.c reads. `doping` is the share of electrons that is added."""
        cell, repeats = Cell(name), parse_extents(extents)
        answer = cell.answer(repeats, KT, cell.electrons * float(np.prod(repeats)) * (1 + doping))
        h, s = cell.supercell(repeats)
        both = (h + 1j * s).tocsr()
        both.sort_indices()
        path = self.folder / f"{name}_{extents}_{doping}"
        with open(path, "wb") as file:
            for integers in ([answer["n"]], both.indptr + 1, both.indices + 1):
                np.asarray(integers, np.intc).tofile(file)
            for values in (both.data.real, both.data.imag, np.resize(answer["density"], answer["n"])):
                np.ascontiguousarray(values).tofile(file)
        return {**answer, "path": path}

    def start(self, program: str, *arguments: object, **variables: str) -> str:
        command = [str(word) for word in (self.programs / program, *arguments)]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **variables}
        done = subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def measure(self, task: str, pencil: dict[str, Any], *options: object, program: str = "fermipole_materials",
                **variables: str) -> dict[str, float]:
        """The quickest of the repeats. Long tasks run once."""
        runs: list[dict[str, float]] = []
        while not runs or (len(runs) < self.repeats and runs[0]["seconds"] < 10 and task != "loop"):
            runs.append(json.loads(self.start(program, task, pencil["path"], KT, pencil["mu"], pencil["electrons"],
                                              *options, **variables)))
        if runs[0]["error"] > LARGEST_ERROR:
            raise SystemExit(f"{program} {task} {pencil['path'].name}: a density is off by {runs[0]['error']}")
        return min(runs, key=lambda run: run["seconds"])

    def predicts_poles(self, name: str, extents: list[int]) -> bool:
        for letter, matrix in zip("HS", Cell(name).supercell(extents)):
            write_petsc(self.folder / letter, matrix)
        mu = self.pencil(name, "2x1x1", 0)["mu"]
        self.start("fermipole", *"solve -hamiltonian H -overlap S -dry_run -json plan -kT".split(), KT, "-mu", mu)
        return bool(json.loads((self.folder / "plan").read_text())["backend"] == "selinv")


def pexsi(bench: Bench) -> Table:
    table = Table("With mu given, beside PEXSI", ["Material", "Rows", "Poles", "selinv (s)", "Density error",
                                                  "PEXSI's poles", "PEXSI (s)", "Its error", "PEXSI / selinv"])
    for name, *sizes in BESIDE_PEXSI:
        pencil = bench.pencil(name, sizes[bench.quick], 0)
        ours = bench.measure("given", pencil, *SELINV)
        peer: list[Any] = [None] * 4
        if (bench.programs / "fermipole_materials_pexsi").exists():
            theirs = bench.measure("given", pencil, "poles", PEXSI_POLES, "method", PEXSI_METHOD, "radius",
                                   pencil["mu"] - pencil["lowest"], program="fermipole_materials_pexsi",
                                   NREL=str(RELAXED_SUPERNODE))
            peer = [PEXSI_POLES, theirs["seconds"], f"{theirs['error']:.0e}", theirs["seconds"] / ours["seconds"]]
        table.rows.append([f"{name} {sizes[bench.quick]}", pencil["n"], int(ours["poles"]), ours["seconds"],
                           f"{ours['error']:.0e}", *peer])
    return table


def search(bench: Bench) -> Table:
    table = Table("The search for mu, over the job with mu given",
                  ["Material", "Poles, mu given", "Poles", "Counts and probes", "Time", "Peak memory"])
    for name, full, small, doping in METALS:
        pencil = bench.pencil(name, small if bench.quick else full, doping)
        given, found = (bench.measure(task, pencil, *SELINV) for task in ("given", "search"))
        doped = f", {doping:.1%} more electrons" if doping else ""
        table.rows.append([f"{name} {small if bench.quick else full}{doped}",
                           int(given["poles"]), int(found["poles"]), int(found["factorizations"] - found["poles"]),
                           found["seconds"] / given["seconds"], found["peak_rss_mb"] / given["peak_rss_mb"]])
    return table


def loop(bench: Bench) -> Table:
    table = Table("Steps 2 to 10 of a self-consistent loop, over the job with mu given",
                  ["Material", "Poles, mu given", "Poles a step", "Mean time", "Slowest step"])
    for name, *sizes in LOOPS:
        pencil = bench.pencil(name, sizes[bench.quick], 0)
        given, steps = (bench.measure(task, pencil, *SELINV) for task in ("given", "loop"))
        seconds = given["load_seconds"] + given["seconds"]
        table.rows.append([f"{name} {sizes[bench.quick]}", int(given["poles"]), steps["poles"],
                           steps["seconds"] / seconds, steps["slowest_seconds"] / seconds])
    return table


def lapack(bench: Bench) -> Table:
    table = Table("Default options and the electrons given, beside LAPACK",
                  ["Material", "Rows", "LAPACK (s)", "Default (s)", "Back end", "Default / LAPACK"])
    for name, sizes in BESIDE_LAPACK.items():
        for extents in ["1x1x1"] if bench.quick else sizes:
            pencil = bench.pencil(name, extents, 0)
            theirs, ours = (bench.measure(task, pencil) for task in ("lapack", "search"))
            table.rows.append([f"{name} {extents}", pencil["n"], theirs["seconds"], ours["seconds"],
                               "poles" if ours["poles"] else "dense", ours["seconds"] / theirs["seconds"]])
    return table


def supercells(name: str, most_entries: float) -> Iterator[list[int]]:
    """Each has at least a fifth more rows than the last, and is as nearly a cube as the cell's periodicity allows."""
    cell, extents, last = Cell(name), [1, 1, 1], 0
    while 2 * len(cell.i) * (cells := int(np.prod(extents))) <= most_entries:
        if cells >= 1.2 * last:
            yield list(extents)
            last = cells
        extents[int(np.argmin(extents[:DIMENSIONS.get(name, 3)]))] += 1


def crossover(bench: Bench) -> Table:
    table = Table("The size from which poles beat diagonalising, with mu given",
                  ["Cell", "`auto` takes selinv from", "Rows", "selinv there (s)", "dense there (s)"])
    for name in BESIDE_LAPACK:
        sizes = list(supercells(name, MOST_ENTRIES / (50 if bench.quick else 1))) or [[1, 1, 1]]
        first = bisect.bisect_left(sizes, True, key=partial(bench.predicts_poles, name))
        found = sizes[first] if first < len(sizes) else None
        text, rows = "x".join(map(str, found or sizes[-1])), Cell(name).n * int(np.prod(found or sizes[-1]))
        seconds = [bench.measure("given", bench.pencil(name, text, 0), "backend", backend)["seconds"]
                   if found and rows <= MOST_MEASURED_ROWS else None for backend in ("selinv", "dense")]
        table.rows.append([name, text if found else f"beyond {text}", rows, *seconds])
    return table


PARTS: dict[str, Callable[[Bench], Table]] = {part.__name__: part for part in (pexsi, search, loop, lapack, crossover)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="default: all")
    parser.add_argument("--quick", action="store_true", help="small supercells, to check that everything runs")
    parser.add_argument("--repeats", type=int, default=3, help="of each run under ten seconds; the quickest counts")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="configured with FERMIPOLE_BENCHMARKS=ON")
    parser.add_argument("--update-docs", action="store_true", help="write the tables into docs/")
    arguments = parser.parse_args()
    programs = arguments.build.resolve() / "bin"
    if not (programs / "fermipole_materials").exists():
        parser.error(f"{programs} has no fermipole_materials: build with -DFERMIPOLE_BENCHMARKS=ON")
    if arguments.quick and arguments.update_docs:
        parser.error("the docs take the full sizes, not --quick")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(programs, Path(folder), arguments.quick, 1 if arguments.quick else arguments.repeats)
        for name in arguments.parts:
            table = PARTS[name](bench)
            print(f"## {table.title}\n\n{markdown(table)}", flush=True)
            if arguments.update_docs:
                update_page(ROOT / "docs/performance.md", name, table)


if __name__ == "__main__":
    main()
