"""Reads a study's results, compares the answers with each other, and works out speed-up and efficiency."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

import numpy as np

from plan import Case, Study
from reused import Result

TOTALS = ("electrons", "band_energy", "entropy", "free_energy")  # not mu, which is loose in a gap
LEAST_AGREEMENT, MOST_SPIN = 1e-10, 2


@dataclass
class Measurement:
    case: Case
    runs: list[Result] = field(default_factory=list)  # fastest first
    processor: str = ""
    fault: str = ""  # why it is missing, or not to be trusted
    compared_with: Optional[int] = None  # a number of ranks
    difference: Optional[float] = None
    speed_up: Optional[float] = None
    efficiency: Optional[float] = None

    @property
    def median(self) -> Result:
        return self.runs[len(self.runs) // 2]

    @property
    def seconds(self) -> float:
        return float(self.median["seconds"]["total"])

    @property
    def is_timed(self) -> bool:
        return self.case.role == "timed" and not self.fault


def phases(result: Result) -> dict[str, float]:
    """The program's phases, and as "other" the rest of the total."""
    named = {name: seconds for name, seconds in result["seconds"].items() if name != "total"}
    return {**named, "other": max(result["seconds"]["total"] - sum(named.values()), 0.0)}


def why_unfinished(log: Path) -> str:
    if not log.exists():
        return "has not run"
    errors = [line for line in log.read_text(errors="replace").splitlines() if line.startswith("fermipole: error")]
    return f"{errors[-1] if errors else 'has not finished'} (see {log})"


def read(case: Case, folder: Path) -> Measurement:
    place = folder / case.name
    if not all(path.exists() for path in case.result_files(folder)):
        return Measurement(case, fault=why_unfinished(place / "log"))
    try:
        runs = [json.loads(path.read_text()) for path in case.result_files(folder)]
        runs.sort(key=lambda run: float(run["seconds"]["total"]))
        found = Measurement(case, runs, (place / "processor").read_text().strip())
        if any(run["ranks"] != case.ranks for run in runs):
            found.fault = f"ran on {runs[0]['ranks']} rank(s): --launcher must belong to the program's MPI"
        elif any(run["restored"] for run in runs):
            found.fault = "resumed from a checkpoint, so its time is not that of the whole work"
        return found
    except (OSError, ValueError, KeyError, TypeError) as error:
        return Measurement(case, fault=f"has a damaged result ({error!r}): remove {place} and run the study again")


def difference(ours: Measurement, reference: Measurement, folder: Path) -> float:
    """The largest over the rows of the density, and the totals. A total counts for one row, or relatively."""
    densities = [np.loadtxt(folder / each.case.name / "density.txt", ndmin=1) for each in (ours, reference)]
    expected = reference.median
    if any(len(density) != expected["n"] for density in densities):
        raise ValueError(f"a density does not have {expected['n']} rows")
    scalars = [abs(run[key] - expected[key]) / max(expected["n"], abs(expected[key]))
               for run in ours.runs for key in TOTALS]
    return float(np.max([np.abs(densities[0] - densities[1]).max(), *scalars]))


def reported_errors(ours: Result, reference: Result) -> float:
    """What two right answers may differ by. The poles' error cancels if both have the same."""
    same_poles = all(ours[key] == reference[key] for key in ("npoles", "mu", "error_bound"))
    keys = ["rounding_error", *(["truncation_error"] if same_poles else ["error_bound", "filling_error"])]
    of_a_level = sum(float(run[key]) for run in (ours, reference) for key in keys)
    return max(MOST_SPIN * math.sqrt(max(reference["overlap_condition"], 1)) * of_a_level, LEAST_AGREEMENT)


def compare(same_size: list[Measurement], folder: Path, agreement: Optional[float]) -> None:
    finished = sorted((each for each in same_size if not each.fault), key=lambda each: each.case.ranks)
    if finished and finished[0].case.role == "check":
        finished[0].fault = "has no run within the cores to be compared with"
    for each in finished[1:]:
        each.compared_with = finished[0].case.ranks
        try:
            each.difference = difference(each, finished[0], folder)
            allowed = agreement or reported_errors(each.median, finished[0].median)
        except (OSError, ValueError, KeyError, TypeError) as error:
            each.fault = f"cannot be compared: {error}"
            continue
        if not each.difference <= allowed:
            each.fault = f"differs by {each.difference:.1e} from {finished[0].case.name}, beyond {allowed:.2g}"


def timed_series(study: Study, measurements: list[Measurement]) -> dict[str, list[Measurement]]:
    """The curves of the plots, by their labels, each with the fewest ranks first."""
    series: dict[str, list[Measurement]] = {}
    for each in measurements:
        if each.is_timed:
            series.setdefault(each.case.size if study.kind == "strong" else "size grows with ranks", []).append(each)
    return series


def collect(study: Study, folder: Path, agreement: Optional[float]) -> list[Measurement]:
    measurements = [read(case, folder) for case in study.cases]
    for size in {case.size for case in study.cases}:
        compare([each for each in measurements if each.case.size == size], folder, agreement)
    for series in timed_series(study, measurements).values():
        base = series[0]
        for each in series:
            speed_up = base.seconds / each.seconds * each.median["n"] / base.median["n"]
            each.speed_up, each.efficiency = speed_up, speed_up * base.case.ranks / each.case.ranks
    return measurements
