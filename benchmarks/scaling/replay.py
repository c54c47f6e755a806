#!/usr/bin/python3
"""Runs a job on any number of ranks here, and replays it on a simulated cluster. See docs/scaling.md."""

import argparse
import dataclasses
import statistics
import tempfile
from pathlib import Path

from cluster import STAGES, Cluster, Timeline
from jobs import Jobs
from reused import ROOT, Table, markdown

EXAMPLE = "example: replay.py 16 -- -lattice 512x512 -beta 1052 -mu 1.5 -ranks_per_pole 4"


def add_cluster_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="configured with FERMIPOLE_BENCHMARKS=ON")
    for field in dataclasses.fields(Cluster):
        parser.add_argument(f"--{field.name.replace('_', '-')}", type=type(field.default), default=field.default,
                            metavar="X", help="default: %(default)g")


def given_cluster(parser: argparse.ArgumentParser, given: argparse.Namespace) -> Cluster:
    figures = {field.name: getattr(given, field.name) for field in dataclasses.fields(Cluster)}
    if not all(figure > 0 for figure in figures.values()) or given.far_latency < given.near_latency:
        parser.error("the cluster's figures must be positive, and the far latency at least the near one")
    return Cluster(**figures)


def stage_table(timelines: list[Timeline], cluster: Cluster) -> Table:
    table = Table("Replayed, not timed", ["Stage", "Seconds", "Most work on a rank (s)", "Mean work (s)"],
                  note=f"The cluster has {cluster}.")
    for name, stages in (*((stage, [stage]) for stage in STAGES), ("whole job", STAGES)):
        work = [timeline.work(*stages) for timeline in timelines]
        table.rows.append([name, timelines[0].seconds(*stages), max(work), statistics.mean(work)])
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=EXAMPLE)
    parser.add_argument("ranks", type=int)
    parser.add_argument("options", nargs="+", help="of `fermipole solve`, after --")
    add_cluster_options(parser)
    given = parser.parse_args()
    if given.ranks < 1 or ":" in given.options:
        parser.error("give at least one rank, and no lone colon, at which mpirun would split the command")
    cluster = given_cluster(parser, given)
    with tempfile.TemporaryDirectory() as folder:
        jobs = Jobs(given.build, Path(folder))
        replayer = jobs.library("replay")
        jobs.trace(given.options, given.ranks, jobs.folder)
        table = stage_table(cluster.replay(replayer, jobs.folder, given.ranks), cluster)
    print(f"## {table.title}\n\n{markdown(table)}")


if __name__ == "__main__":
    main()
