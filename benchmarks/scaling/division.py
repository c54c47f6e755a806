#!/usr/bin/python3
"""Measures how memory, time, operations and messages divide among ranks, and prints the tables of docs/scaling.md."""

import argparse
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

from jobs import Jobs, Problem
from reused import ROOT, Cell, Table, markdown, update_page

SELINV = "-backend selinv"
IDLE = Problem("lattice", "8x8", SELINV)
LARGE = [Problem("lattice", "640x640", SELINV), Problem("lattice", "1024x1024", SELINV),
         Problem("polyethylene_dzvp", "200x1x1", SELINV)]
MEDIUM = [Problem("lattice", "384x384"), Problem("water_dftb", "3x3x3")]
LINEAR = Problem("water_dftb", "6x6x6", "-linear_scaling -tol 5e-6")
SMALL = [Problem("lattice", "96x96", SELINV), Problem("water_dftb", "2x1x1", SELINV)]
JOBS = {False: "`-mu`, all ranks on one pole", True: "`-electrons`, default layout"}  # by whether mu is searched


def layout(searched: bool, ranks: int) -> list[str]:
    return [] if searched else ["-ranks_per_pole", str(ranks)]


def two_poles(ranks: int) -> list[str]:
    """More would only repeat them."""
    return [*layout(False, ranks), "-npoles", "2"]


def memory(jobs: Jobs, given: argparse.Namespace) -> Table:
    def peak(problem: Problem, ranks: int) -> float:
        return float(jobs.solve(problem, False, ranks, two_poles(ranks))["peak_rss_mb"])

    idle = {ranks: peak(IDLE, ranks) for ranks in (1, *given.ranks)}
    table = Table("Peak memory of the fullest rank, with all ranks on one pole",
                  ["Problem", "Ranks", "MB", "MB of an idle rank", "Above idle, over one rank's", "Ideal"],
                  note="With `-mu` and `-npoles 2`.")
    for problem in SMALL if given.quick else LARGE:
        peaks = {ranks: peak(problem, ranks) for ranks in idle}
        table.rows += [[str(problem), ranks, round(peaks[ranks]), round(idle[ranks]),
                        (peaks[ranks] - idle[ranks]) / (peaks[1] - idle[1]), 1 / ranks] for ranks in idle]
    return table


def two_ranks(jobs: Jobs, given: argparse.Namespace) -> Table:
    def seconds(own: Jobs, problem: Problem, searched: bool, ranks: int) -> float:
        return float(own.solve(problem, searched, ranks, layout(searched, ranks))["seconds"]["total"])

    def turn(problem: Problem, searched: bool) -> list[float]:
        """Each runs twice: a virtual machine is slow to get memory that was not just freed."""
        with ThreadPoolExecutor(2) as pool:
            pair = max(pool.map(lambda own: seconds(own, problem, searched, 1), (jobs, twin)))
        return [*(min(seconds(jobs, problem, searched, ranks) for _ in range(2)) for ranks in (2, 1)), pair]

    (jobs.folder / "twin").mkdir()
    twin = Jobs(jobs.build, jobs.folder / "twin")
    table = Table("Whole jobs on two ranks",
                  ["Problem", "Job", "One rank (s)", "Two ranks (s)", "Speed-up", "That of two unrelated jobs"],
                  note=f"The best of {given.repeats} turns.")
    for problem in SMALL if given.quick else MEDIUM:
        for searched, job in JOBS.items():
            turns = [turn(problem, searched) for _ in range(given.repeats)]
            two, one, pair = (min(each[k] for each in turns) for k in range(3))
            table.rows.append([str(problem), job, one, two, one / two, 2 * one / pair])
    return table


def sent(profile: Path) -> tuple[int, int]:
    """A rank's bytes and messages, from Open MPI's monitoring. Its lines E include those of collective operations."""
    lines = [line.split() for line in profile.read_text().splitlines() if line.startswith("E\t")]
    return sum(int(words[3]) for words in lines), sum(int(words[5]) for words in lines)


def count(jobs: Jobs, problem: Problem, searched: bool, ranks: int) -> list[Cell]:
    prefix = jobs.folder / "monitoring"
    monitoring = {"OMPI_MCA_pml": "ob1,monitoring", "OMPI_MCA_pml_monitoring_enable": "1",
                  "OMPI_MCA_pml_monitoring_enable_output": "3", "OMPI_MCA_pml_monitoring_filename": str(prefix)}
    options = [] if searched else two_poles(ranks)
    result = jobs.solve(problem, searched, ranks, options, {**jobs.sleeping(), **monitoring})
    volumes, messages = zip(*(sent(Path(f"{prefix}.{rank}.prof")) for rank in range(ranks)))
    most, mean = result["rank_flops_max"], result["rank_flops_mean"]
    job = "`-electrons`, linear scaling" if result["linear_scaling"] else JOBS[searched]
    return [str(problem), job, ranks, result["groups"], most / 1e9, most / mean,
            max(volumes) / 1e6, statistics.mean(volumes) / 1e6, max(messages)]


def counts(jobs: Jobs, given: argparse.Namespace) -> Table:
    cases = [(problem, searched) for problem in (SMALL if given.quick else MEDIUM) for searched in JOBS]
    cases += [] if given.quick else [(LINEAR, True)]
    return Table("Operations and messages",
                 ["Problem", "Job", "Ranks", "Groups", "Most Gflop on a rank", "Over the mean", "Most MB sent",
                  "Mean MB sent", "Most messages"],
                 [count(jobs, problem, searched, ranks) for problem, searched in cases for ranks in given.ranks],
                 note="The jobs with `-mu` have `-npoles 2`.")


PARTS: dict[str, Callable[[Jobs, argparse.Namespace], Table]] = {"memory": memory, "two": two_ranks, "counts": counts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="default: all")
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 16, 64], help="for memory and counts")
    parser.add_argument("--repeats", type=int, default=3, help="turns of each timed job")
    parser.add_argument("--quick", action="store_true", help="small matrices, to check that everything runs")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="configured with FERMIPOLE_BENCHMARKS=ON")
    parser.add_argument("--update-docs", action="store_true", help="write the tables into docs/scaling.md")
    given = parser.parse_args()
    if given.quick and given.update_docs:
        parser.error("the docs take the full sizes, not --quick")
    with tempfile.TemporaryDirectory() as folder:
        jobs = Jobs(given.build, Path(folder))
        for name in given.parts:
            table = PARTS[name](jobs, given)
            print(f"## {table.title}\n\n{markdown(table)}", flush=True)
            if given.update_docs:
                update_page(ROOT / "docs/scaling.md", name, table)


if __name__ == "__main__":
    main()
