#!/usr/bin/python3
"""Measures -linear_scaling on real materials, prints its table in docs/linear-scaling.md, and plots time against atoms.

Every density is checked against the cell's k-points. Times are without reading and writing.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cells import Cell, parse_extents, write_matrix_market, write_petsc

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "benchmarks/speed"))
from table import Table, markdown, update_page  # noqa: E402

KT, TOLERANCE = 1e-3, 5e-6
LONG_JOB = 10  # seconds
DEFECT_SHIFT = 0.23  # hartree: nearly half of water's gap


@dataclass(frozen=True)
class Job:
    material: str
    extents: str
    filling: str = "mu given"
    ranks: int = 1
    copies: int = 1  # run at once, which shows what the cores take from each other


PARTS = {
    "water": [Job("water_dftb", "4x4x4", filling) for filling in ("mu given", "warm start", "cold search")],
    "sizes": [Job("water_dftb", f"{side}x{side}x{side}") for side in (3, 4, 6, 8, 10)],
    "ranks": [job for side in (4, 6) for job in (Job("water_dftb", f"{side}x{side}x{side}"),
                                                 Job("water_dftb", f"{side}x{side}x{side}", copies=2),
                                                 Job("water_dftb", f"{side}x{side}x{2 * side}", ranks=2))],
    "defects": [Job("water_defects", "4x4x4", filling) for filling in ("mu given", "cold search")],
    "others": [Job("si_dftb", "4x4x4", "cold search"), Job("water_dzvp", "2x2x1", "cold search")],
}


def load(material: str) -> Cell:
    """In water_defects one molecule of each cell is raised and one lowered, which puts their levels near mu."""
    if material != "water_defects":
        return Cell(material)
    cell = Cell("water_dftb")
    for molecule, shift in ((0, DEFECT_SHIFT), (16, -DEFECT_SHIFT)):
        share = ((cell.i // 6 == molecule) * 0.5 + (cell.j // 6 == molecule) * 0.5) * shift
        cell.halves[0] = cell.halves[0] + share * cell.halves[1]
    return cell


def dgemm_rate() -> float:
    """In operations a second on one core, which takes a process of its own."""
    code = "import numpy, timeit; a, b = numpy.ones((2, 2000, 2000))\n" \
        "print(min(timeit.repeat(lambda: a @ b, number=1)))"
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return 2 * 2000.0 ** 3 / float(subprocess.check_output([sys.executable, "-c", code], env=environment))


class Bench:
    def __init__(self, program: Path, folder: Path, repeats: int) -> None:
        self.program, self.folder, self.repeats = program, folder, repeats
        self.results: dict[Job, dict[str, Any]] = {}

    def prepare(self, job: Job) -> Path:
        """Writes the job's matrices and answer unless they are there, and returns the start of their names."""
        stem = self.folder / f"{job.material}_{job.extents}"
        if not stem.with_suffix(".json").exists():
            cell, extents = load(job.material), parse_extents(job.extents)
            for letter, matrix in zip("HS", cell.supercell(extents)):
                write_petsc(Path(f"{stem}_{letter}"), matrix)
            answer = {**cell.answer(extents, KT), "atoms": cell.atoms * int(np.prod(extents))}
            stem.with_suffix(".json").write_text(json.dumps(answer))
        return stem

    def solve_copy(self, job: Job, stem: Path, copy: int) -> dict[str, Any]:
        answer, out = json.loads(stem.with_suffix(".json").read_text()), self.folder / f"out{copy}"
        filling = ["-mu", answer["mu"]] if job.filling == "mu given" else ["-electrons", answer["electrons"]]
        guess = ["-mu_guess", answer["mu"]] if job.filling == "warm start" else []
        launcher = ["mpirun", "-n", job.ranks] if job.ranks > 1 else []
        words = [*launcher, self.program, "solve", "-hamiltonian", f"{stem}_H", "-overlap", f"{stem}_S", "-kT", KT,
                 "-tol", TOLERANCE, *filling, *guess, "-linear_scaling", "-json", f"{out}.json", "-density", out]
        environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMP_NUM_THREADS": "1",
                       "OPENBLAS_NUM_THREADS": "1", **os.environ}
        done = subprocess.run([str(word) for word in words], env=environment, capture_output=True, text=True,
                              check=False)
        if done.returncode:
            raise SystemExit(f"{job} failed:\n{done.stderr}")
        run: dict[str, Any] = json.loads(out.with_suffix(".json").read_text())
        density = np.loadtxt(out).reshape(-1, len(answer["density"]))
        run.update(time=run["seconds"]["total"] - run["seconds"]["input"] - run["seconds"]["output"],
                   density_error=float(abs(density - answer["density"]).max()), atoms=answer["atoms"])
        if run["density_error"] > 2 * TOLERANCE:
            raise SystemExit(f"{job}: a density is off by {run['density_error']:.1e}")
        return run

    def solve(self, job: Job) -> dict[str, Any]:
        """The slowest of its copies."""
        stem = self.prepare(job)
        with ThreadPoolExecutor(job.copies) as pool:
            return max(pool.map(lambda copy: self.solve_copy(job, stem, copy), range(job.copies)), key=time_of)

    def measure(self, jobs: list[Job]) -> None:
        """The best of the repeats, since other work only ever slows a run. Jobs take turns, and short ones run twice in
        a turn: a virtual machine gets memory from its host more slowly than it uses again what was just freed."""
        for repeat in range(self.repeats):
            for job in dict.fromkeys(jobs):
                is_long = job in self.results and time_of(self.results[job]) > LONG_JOB
                for _ in range(2 if not is_long else int(repeat < 2)):
                    run = self.solve(job)
                    self.results[job] = min(self.results.get(job, run), run, key=time_of)
                    print(f"{job}: {time_of(run):.2f} s", file=sys.stderr, flush=True)
                    if time_of(run) > LONG_JOB:
                        break


def time_of(run: dict[str, Any]) -> float:
    return float(run["time"])


def tabulate(results: dict[Job, dict[str, Any]], rate: float) -> Table:
    table = Table("Linear scaling on real materials",
                  ["Material", "Atoms", "Filling", "Ranks", "Poles", "Seconds", "ms an atom on a rank",
                   "Mflop of dgemm an orbital", "MB a rank", "Density error"],
                  note=f"The best of several runs. dgemm ran at {rate / 1e9:.0f} GF/s.")
    for job, run in results.items():
        seconds = run["time"] * job.ranks
        table.rows.append([f"{job.material} {job.extents}", run["atoms"], job.filling,
                           job.ranks if job.copies == 1 else f"{job.copies} jobs of {job.ranks}",
                           run["npoles"] if run["linear_scaling"] else f"exact, {run['backend']}", run["time"],
                           1e3 * seconds / run["atoms"], rate * seconds / run["n"] / 1e6, round(run["peak_rss_mb"]),
                           f"{run['density_error']:.0e}"])
    return table


def plot(runs: list[dict[str, Any]], path: Path) -> None:
    atoms, seconds = np.array([(run["atoms"], run["time"]) for run in runs]).T
    figure = Figure(figsize=(4.8, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.loglog(atoms, seconds, "o-", label="-linear_scaling")
    axes.loglog(atoms, seconds[1] * atoms / atoms[1], ":", color="grey", label="in proportion")
    axes.set(title="Liquid water", xlabel="atoms", ylabel="seconds on one core")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="turns of each short job; the best run counts")
    parser.add_argument("--folder", type=Path, help="keeps the matrices there, and uses those that it finds")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--update-docs", action="store_true", help="write the table and the plot into docs/")
    parser.add_argument("--export", nargs=2, metavar=("MATERIAL", "EXTENTS"),
                        help="only write H.mtx and S.mtx, for another solver")
    arguments = parser.parse_args()
    if arguments.export:
        for letter, matrix in zip("HS", load(arguments.export[0]).supercell(parse_extents(arguments.export[1]))):
            write_matrix_market(Path(f"{letter}.mtx"), matrix)
        return
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.build.resolve() / "bin/fermipole", arguments.folder or Path(folder), arguments.repeats)
        bench.measure([job for part in arguments.parts for job in PARTS[part]])
    table = tabulate(bench.results, dgemm_rate())
    print(markdown(table))
    if arguments.update_docs:
        update_page(ROOT / "docs/linear-scaling.md", "materials", table)
    if "sizes" in arguments.parts:
        pictures = ROOT / "docs/figures" if arguments.update_docs else arguments.build
        plot([bench.results[job] for job in PARTS["sizes"]], pictures / "water.png")


if __name__ == "__main__":
    main()
