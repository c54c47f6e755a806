#!/usr/bin/python3
"""Runs the studies of docs/scaling.md on this machine, and writes their tables and plots into docs/."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from launch import local_cores
from plan import StudyError
from report import Report
from reused import ROOT, update_page
from study import carry_out, parse

STUDIES = {
    "strong": "strong --sizes 384x384 20x20x20 -- -beta 1052 -mu 1.5",
    "weak": "weak --sizes 384x256 -- -stagger 1 -beta 1052 -mu 2 -tol 1e-6 -linear_scaling",
}
RANKS = ["1", "2", "3", "4"]
DISTURBING_SHARE = 0.1  # of the machine's time


def processor_seconds() -> tuple[float, float]:
    """Of the whole machine so far: those that other programs took, and all that there were."""
    ticks = [int(word) / os.sysconf("SC_CLK_TCK") for word in Path("/proc/stat").read_text().split()[1:9]]
    idle, ours = sum(ticks[3:5]), sum(os.times()[:4])
    return sum(ticks) - idle - ours, sum(ticks)


def measure(name: str, folder: Path, program: Path) -> Report:
    kind, *words = STUDIES[name].split()
    before = processor_seconds()
    report = carry_out(parse([kind, "--ranks", *RANKS, "--out", str(folder / name), "--program", str(program), *words]))
    others, whole = (now - then for now, then in zip(processor_seconds(), before))
    assert report
    report.measured.note += (f" {local_cores()} cores, of whose time other programs took {max(others / whole, 0):.0%} "
                             "during the study.")
    if others / whole > DISTURBING_SHARE:
        report.measured.note += " **The machine was busy, so these times do not show how the solver scales.**"
    print(report.text(), flush=True)
    if report.faults:
        raise StudyError(f"the {name} study has faults, so the docs are left as they were")
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    build = parser.parse_args().build
    try:
        folder = Path(tempfile.mkdtemp(prefix="scaling-", dir=build))
        reports = {name: measure(name, folder, build / "bin/fermipole") for name in STUDIES}
    except (StudyError, OSError) as error:
        raise SystemExit(f"publish.py: error: {error}") from error
    for name, report in reports.items():
        update_page(ROOT / "docs/scaling.md", name, report.measured)
        shutil.copy(folder / name / "scaling.png", ROOT / f"docs/figures/scaling_{name}.png")
    print(f"docs/scaling.md is up to date; the runs are in {folder}")


if __name__ == "__main__":
    main()
