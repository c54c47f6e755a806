#!/usr/bin/python3
"""Projects three large jobs to 256 ranks from replays of runs that fit on this machine. See docs/scaling.md."""

import argparse
import json
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Sequence

from cluster import STAGES, Cluster, Timeline
from jobs import Jobs, Problem
from replay import add_cluster_options, given_cluster
from reused import ROOT, Cell, Table, markdown, update_page

RANKS = 256
SET_UP = ("input", "assembly", "analysis", "other")
CHECKED_LAYOUTS = [(2, 2), (4, 4)]  # groups, and the ranks of each

Seconds = dict[str, float]  # by stage


@dataclass(frozen=True)
class ExactJob:
    full: Problem
    sample: str  # the extents at which the whole job is run
    check: str  # smaller extents, from which the sample is projected as a check
    brief_poles: int


EXACT = [ExactJob(Problem("lattice", "2048x2048", "-backend selinv"), "512x512", "256x256", 2),
         ExactJob(Problem("water_dftb", "6x6x6", "-backend selinv"), "3x3x3", "2x2x2", 1)]
LINEAR = Problem("water_dftb", "20x20x20", "-linear_scaling -tol 5e-6")
WEAK_SERIES = {1: "5x5x5", 8: "6x6x7", 16: "8x8x8"}  # on several ranks, as many cells a rank as LINEAR has


class Replays:
    """Keeps the first rank's timeline of each run in a folder, so that the same command runs only what is missing."""

    def __init__(self, jobs: Jobs, cluster: Cluster) -> None:
        self.jobs, self.cluster, self.replayer = jobs, cluster, jobs.library("replay")

    def timeline(self, problem: Problem, searched: bool, groups: int, width: int, more: Sequence[str] = ()) -> Timeline:
        ranks = groups * width
        place = self.jobs.folder / f"{problem.material}-{problem.extents}-{groups}x{width}{''.join(more)}"
        kept = place / "timeline.json"
        if not (place / "result.json").exists():
            print(f"running {place.name}", flush=True)
            place.mkdir(exist_ok=True)
            result = self.jobs.solve(problem, searched, ranks, [*more, "-ranks_per_pole", str(width)], trace=place)
            if result["linear_scaling"] != ("-linear_scaling" in problem.options):
                raise SystemExit(f"{problem} was solved exactly on {ranks} ranks, so it says nothing of linear scaling")
            (place / "result.json").write_text(json.dumps(result))
        if not kept.exists() or json.loads(kept.read_text())["cluster"] != str(self.cluster):
            spans = self.cluster.replay(self.replayer, place, ranks)[0].spans
            kept.write_text(json.dumps({"cluster": str(self.cluster), "spans": spans}))
        return Timeline(json.loads(kept.read_text())["spans"])

    def whole(self, problem: Problem, groups: int, width: int = 1) -> Timeline:
        return self.timeline(problem, True, groups, width)

    def brief(self, problem: Problem, width: int, poles: int) -> Timeline:
        return self.timeline(problem, False, 1, width, ["-npoles", str(poles)])

    def layout(self, problem: Problem) -> tuple[int, int]:
        kept = self.jobs.folder / f"{problem.material}-{problem.extents}-layout.json"
        if not kept.exists():
            words = [*self.jobs.words(problem, True), "-dry_run", str(RANKS), "-memory_mb", "4000"]
            kept.write_text(json.dumps(self.jobs.launch(words, 1, {})))
        plan = json.loads(kept.read_text())
        return plan["groups"], plan["ranks_per_pole"]


def by_stage(timeline: Timeline) -> Seconds:
    return {stage: timeline.seconds(stage) for stage in STAGES}


def steps(brief: Timeline, side_by_side: bool) -> Seconds:
    """Poles that run side by side take as long as the slowest."""
    counts, inverses = brief.rounds("CountLev"), brief.rounds("Factor", "Invert")
    return {"counts": counts[-1] if counts else max(inverses), "sums": brief.seconds("sums"),
            "inverses": max(inverses) if side_by_side else sum(inverses)}


def compose(whole: Timeline, brief_sample: Timeline, brief_full: Timeline, groups: int) -> Seconds:
    """`whole` is the sample's whole job on one rank a group. Its steps stretch to those of a group at full size."""
    small, large = steps(brief_sample, groups > 1), steps(brief_full, groups > 1)
    seconds = by_stage(whole)
    added_by_search = max(seconds["other"] - brief_sample.seconds("other"), 0)
    seconds.update({stage: seconds[stage] * large[stage] / small[stage] for stage in small})
    seconds.update({stage: brief_full.seconds(stage) for stage in SET_UP})
    seconds["other"] += added_by_search
    return seconds


def project_exact(replays: Replays, job: ExactJob, groups: int, width: int) -> Seconds:
    sample = replace(job.full, extents=job.sample)
    return compose(replays.whole(sample, groups), replays.brief(sample, 1, job.brief_poles),
                   replays.brief(job.full, width, job.brief_poles), groups)


def extrapolate(series: dict[int, Seconds], ranks: int) -> Seconds:
    """From the last two members of a weak series. A stage of the set-up grows as a power of the ranks, which is 1 if it
    is serial. Steps wait for the slowest of more and more ranks, and grow with the logarithm."""
    (few, before), (many, after) = sorted(series.items())[-2:]
    reach = math.log(ranks / many) / math.log(many / few)
    return {stage: after[stage] * min(max(after[stage] / before[stage], 1), many / few) ** reach if stage in SET_UP
            else after[stage] + max(after[stage] - before[stage], 0) * reach for stage in STAGES}


def for_cells(seconds: Seconds, cells: float, measured: Problem) -> Seconds:
    return {stage: value * cells / measured.cells for stage, value in seconds.items()}


def rows(name: str, layout: str, ranks: int, one: Seconds, many: Seconds) -> list[list[Cell]]:
    return [[name, "1", *(one[stage] for stage in STAGES), sum(one.values()), None],
            ["", layout, *(many[stage] for stage in STAGES), sum(many.values()),
             f"{sum(one.values()) / sum(many.values()) / ranks:.0%}"]]


def stage_table(title: str) -> Table:
    return Table(title, ["Job", "Ranks", *map(str.capitalize, STAGES), "All", "Efficiency"])


def exact(replays: Replays) -> Table:
    table = stage_table("Projected seconds of exact jobs")
    for job in EXACT:
        groups, width = replays.layout(job.full)
        table.rows += rows(str(job.full), f"{RANKS}, as {groups} × {width}", RANKS, project_exact(replays, job, 1, 1),
                           project_exact(replays, job, groups, width))
    table.note = f"The cluster has {replays.cluster}."
    return table


def check(replays: Replays) -> Table:
    table = Table("The projection against replays of whole jobs",
                  ["Job", "Projected from", "Groups × ranks", "Projected (s)", "Replayed (s)", "Ratio"])
    for job in EXACT:
        smaller = replace(job, full=replace(job.full, extents=job.sample), sample=job.check)
        for groups, width in [(1, 1), *CHECKED_LAYOUTS]:
            projected = sum(project_exact(replays, smaller, groups, width).values())
            replayed = replays.whole(smaller.full, groups, width).seconds(*STAGES)
            table.rows.append([str(smaller.full), job.check, f"{groups} × {width}", projected, replayed,
                               f"{projected / replayed:.2f}"])
    return table


def linear(replays: Replays) -> Table:
    problems = {ranks: replace(LINEAR, extents=extents) for ranks, extents in WEAK_SERIES.items()}
    series = {ranks: by_stage(replays.whole(problem, ranks)) for ranks, problem in problems.items()}
    alone, one = problems.pop(1), series.pop(1)
    table = stage_table("Seconds with linear scaling")
    for ranks, problem in problems.items():
        table.rows.append([f"{problem}, replayed",
                           *rows("", str(ranks), ranks, for_cells(one, problem.cells, alone), series[ranks])[1][1:]])
    table.rows += rows(f"{LINEAR}, projected", str(RANKS), RANKS, for_cells(one, LINEAR.cells, alone),
                       extrapolate(series, RANKS))
    return table


PARTS = {"exact": exact, "check": check, "linear": linear}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="default: all")
    parser.add_argument("--out", type=Path, help="keeps the traces, so that other networks can be tried on them")
    parser.add_argument("--update-docs", action="store_true", help="write the tables into docs/scaling.md")
    add_cluster_options(parser)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.out or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        replays = Replays(Jobs(given.build, folder), given_cluster(parser, given))
        for name in given.parts:
            table = PARTS[name](replays)
            print(f"## {table.title}\n\n{markdown(table)}", flush=True)
            if given.update_docs:
                update_page(ROOT / "docs/scaling.md", name, table)


if __name__ == "__main__":
    main()
