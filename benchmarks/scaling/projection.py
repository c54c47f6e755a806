"""A model of the time on more ranks than were run. docs/scaling.md states it in words."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from measurements import Measurement, phases
from plan import Study, StudyError
from reused import Result, Runner

ALLREDUCE_DOUBLES = 1 << 18  # the solver sums the density matrix in blocks of this length

EXACT_SERIAL_PARTS = ("reading the input; assembling the matrix and gathering it on every rank; ordering it on "
                      "rank 0; making the poles on rank 0; writing the files on rank 0; and the untimed rest")
LINEAR_SERIAL_PARTS = "reading the input; making the poles; writing the files on rank 0; and the untimed rest"


@dataclass(frozen=True)
class Network:
    latency: float  # seconds
    bandwidth: float  # bytes a second for each rank

    def seconds(self, messages: float, volume: float) -> float:
        return messages * self.latency + volume / self.bandwidth


@dataclass(frozen=True)
class Point:
    ranks: int
    layout: str
    terms: dict[str, float]  # seconds; they add up to the whole
    counts: Optional[Result] = None  # of the dry run

    @property
    def seconds(self) -> float:
        return sum(self.terms.values())


@dataclass(frozen=True)
class Projection:
    base: Measurement
    points: list[Point]
    assumptions: str


def dry_run(study: Study, base: Measurement, ranks: int, folder: Path) -> Result:
    """Kept in the folder, so that the report can be made again where the program or the matrix is not at hand."""
    path = folder / base.case.name / f"dry_run{ranks}.json"
    if not path.exists():
        # The rate is that of the measured, exact solve. The memory of the machine that reports is beside the point.
        memory = [] if "-memory_mb" in study.options else ["-memory_mb", "1e9"]
        arguments = [*study.solver_arguments(base.case.size), *memory, "-backend", base.median["backend"],
                     "-linear_scaling", "no", "-dry_run", str(ranks), "-json", str(path)]
        program, here = Path(study.program), Path.cwd()
        try:
            os.chdir(study.working_folder)
            Runner(program.parent, repeats=1).start(program.name, arguments)
        except (OSError, SystemExit) as error:
            raise StudyError(f"no counts for {ranks} ranks (--project with no numbers needs none): {error}") from error
        finally:
            os.chdir(here)
    try:
        return dict(json.loads(path.read_text()))
    except ValueError as error:
        raise StudyError(f"{path} is damaged: remove it") from error


def flop_rate(measured: Result, counts: Result) -> float:
    """Of one rank, in the factorisations and inversions of the measured run."""
    inverted = measured["factorizations"] - measured["level_counts"]
    busy = measured["ranks"] * (measured["seconds"]["factor"] + measured["seconds"]["invert"])
    return float(counts["flops"] / counts["npoles"] * inverted / busy)


def exact_point(measured: Result, base_counts: Result, counts: Result, network: Network) -> Point:
    seconds, ranks, rounds = phases(measured), counts["ranks"], counts["rounds"]
    inverted = measured["factorizations"] - measured["level_counts"]
    arithmetic = counts["rank_flops"] / rounds / flop_rate(measured, base_counts)  # of one pole on its group
    traffic = network.seconds(counts["rank_messages"], counts["rank_message_bytes"]) / rounds
    summing = seconds["sum"] * measured["ranks"] / inverted / counts["ranks_per_pole"]
    base_pole = (seconds["factor"] + seconds["invert"]) * measured["groups"] / inverted

    # Level counts and the poles that the search for mu adds follow each other, so more groups do not help.
    level_counts = seconds["count"] * measured["groups"] * (arithmetic + traffic) / base_pole
    added_poles = max(inverted - counts["npoles"], 0) * (arithmetic + traffic + summing)

    # The matrix is gathered once with its indices; an allreduce moves the density matrix twice.
    doubles = counts["entries"] * (2 if measured["complex"] else 1)
    steps = (1 + rounds + 2 * math.ceil(doubles / ALLREDUCE_DOUBLES)) * math.ceil(math.log2(ranks))
    collectives = network.seconds(steps, (3 * 8 * doubles + 4 * counts["entries"]) * (ranks - 1) / ranks)
    serial = sum(seconds[name] for name in ("input", "assemble", "analyse", "poles", "output", "other"))
    return Point(ranks, f"{counts['groups']} × {counts['ranks_per_pole']}",
                 {"arithmetic": rounds * arithmetic, "messages": rounds * traffic + collectives,
                  "sum": rounds * summing, "search for mu": level_counts + added_poles, "serial": serial}, counts)


def linear_point(measured: Result, ranks: int) -> Point:
    seconds, parts = phases(measured), measured["parts"]
    rounds = math.ceil(parts / ranks)
    share = measured["ranks"] * rounds / parts  # turns a mean over the measured ranks into the busiest rank's time
    solving = sum(seconds[name] for name in ("analyse", "count", "factor", "invert", "sum"))
    return Point(ranks, f"{rounds} of {parts} parts",
                 {"parts": solving * share, "cutting and moving": (seconds["assemble"] + seconds["partition"]) * share,
                  "serial": sum(seconds[name] for name in ("input", "poles", "output", "other"))})


def project(study: Study, base: Measurement, ranks: list[int], network: Network, folder: Path) -> Projection:
    measured = base.median
    if measured["linear_scaling"]:
        return Projection(base, [linear_point(measured, count) for count in ranks], (
            f"The measured work is dealt out in {measured['parts']} equal parts, one to a rank at a time. Flops and "
            f"messages are not counted for linear scaling. Serial, and held as measured: {LINEAR_SERIAL_PARTS}. The "
            "probes that choose the radius use three ranks at most, but have no timer of their own and are dealt out "
            "with the parts, so the model is optimistic."))
    base_counts = dry_run(study, base, base.case.ranks, folder)
    points = [exact_point(measured, base_counts, dry_run(study, base, count, folder), network) for count in ranks]
    return Projection(base, points, (
        f"Counted flops of {measured['backend']} at the measured {flop_rate(measured, base_counts) / 1e9:.1f} Gflop/s "
        f"a rank; counted messages at an assumed {network.latency * 1e6:g} µs and {network.bandwidth / 1e9:g} GB/s. "
        f"Serial, and held as measured: {EXACT_SERIAL_PARTS}."
        + (" Level counts and the poles that a search for mu adds run on one group at a time."
           if points[0].terms["search for mu"] else "")))
