"""Replays the traces of a job on a cluster that SimGrid simulates."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Container

# The solver's phases that make each stage of a job, by the first eight letters of their events.
STAGES = {"input": ["Start"], "assembly": ["Assemble", "Partitio"], "analysis": ["Analyse"], "making poles": ["Poles"],
          "counts": ["CountLev"], "inverses": ["Factor", "Invert"], "sums": ["Sum"], "other": ["Other", "Checkpoi"]}


@dataclass(frozen=True)
class Timeline:
    """How one rank spends a job."""

    spans: list[tuple[str, float, float]]  # a phase, its seconds, and those in which the rank computed

    @staticmethod
    def of(marks: list[list[str]]) -> "Timeline":
        """Waiting for other groups counts for this rank's last count or inverse, since they are at the same step."""
        spans, phase, step, clock, work = [], "Start", "Other", 0.0, 0.0
        for now, worked, *name in marks:
            seconds, computed = float(now) - clock, float(worked) - work
            spans.append((phase, seconds, computed))
            clock, work = float(now), float(worked)
            phase = "Other" if not name else f"{step} wait" if name[0] == "Wait" else name[0]
            step = phase if phase in ("CountLev", "Factor", "Invert") else step
        return Timeline(spans)

    def within(self, stages: Container[str]) -> list[tuple[str, float, float]]:
        known = {phase: stage for stage, phases in STAGES.items() for phase in phases}
        return [span for span in self.spans if known.get(span[0].split()[0], "other") in stages]

    def seconds(self, *stages: str) -> float:
        return sum((seconds for _, seconds, _ in self.within(stages)), 0.0)

    def work(self, *stages: str) -> float:
        return sum((work for _, _, work in self.within(stages)), 0.0)

    def rounds(self, *phases: str) -> list[float]:
        """The seconds in these phases of each round that has them. A round ends when the groups have met."""
        found = [0.0]
        for phase, seconds, _ in self.spans:
            found[-1] += seconds if phase.split()[0] in phases else 0
            found += [0.0] if phase.endswith(" wait") else []
        return [seconds for seconds in found if seconds]


@dataclass(frozen=True)
class Cluster:
    """Each rank has a link to its node, and each node one to a switch that does not block."""

    ranks_per_node: int = 32
    rank_bandwidth: float = 5e9  # bytes a second, each way
    node_bandwidth: float = 25e9
    near_latency: float = 0.5e-6  # seconds, within a node
    far_latency: float = 2e-6
    overhead: float = 1e-6  # of a rank's own time, for each message that it sends or receives

    def __str__(self) -> str:
        return (f"nodes of {self.ranks_per_node} cores like this machine's; {self.rank_bandwidth / 1e9:g} GB/s for a "
                f"rank and {self.node_bandwidth / 1e9:g} GB/s for a node; a latency of {self.near_latency * 1e6:g} µs "
                f"within a node and {self.far_latency * 1e6:g} µs between nodes; {self.overhead * 1e6:g} µs at each "
                "end of a message")

    def platform(self, ranks: int) -> str:
        nodes = range(-(-ranks // self.ranks_per_node))
        last = self.ranks_per_node
        parts = [f'<cluster id="node{n}" prefix="core" suffix="" radical="{n * last}-{(n + 1) * last - 1}" '
                 f'speed="1Gf" bw="{self.rank_bandwidth}Bps" lat="{self.near_latency / 2}s" router_id="card{n}"/>'
                 for n in nodes]
        parts += [f'<link id="wire{n}" bandwidth="{self.node_bandwidth}Bps" sharing_policy="SPLITDUPLEX" '
                  f'latency="{(self.far_latency - self.near_latency) / 2}s"/>' for n in nodes]
        parts += [f'<zoneRoute src="node{a}" dst="node{b}" gw_src="card{a}" gw_dst="card{b}" symmetrical="NO">'
                  f'<link_ctn id="wire{a}" direction="UP"/><link_ctn id="wire{b}" direction="DOWN"/></zoneRoute>'
                  for a in nodes for b in nodes if a != b]
        return "\n".join(["<?xml version='1.0'?>", '<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">',
                          '<platform version="4.1"><zone id="all" routing="Full">', *parts, "</zone></platform>", ""])

    def settings(self) -> list[str]:
        overhead = f"0:{self.overhead}:0"
        return [f"--cfg={setting}" for setting in (
            "smpi/simulate-computation:no", "smpi/privatization:no", "smpi/coll-selector:mpich", "smpi/test:0",
            "network/model:CM02", "network/crosstraffic:0", "network/TCP-gamma:0",
            "smpi/async-small-thresh:65536", f"smpi/os:{overhead}", f"smpi/ois:{overhead}", f"smpi/or:{overhead}")]

    def replay(self, replayer: Path, traces: Path, ranks: int) -> list[Timeline]:
        (traces / "platform.xml").write_text(self.platform(ranks))
        (traces / "hosts").write_text("".join(f"core{rank}\n" for rank in range(ranks)))
        command = ["smpirun", "-np", str(ranks), "-platform", "platform.xml", "-hostfile", "hosts", *self.settings(),
                   "--log=root.thres:warning", str(replayer), "."]
        done = subprocess.run(command, cwd=traces, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              check=False)
        if done.returncode or "deadlock" in done.stderr.lower():
            raise SystemExit(f"the replay of {traces} failed:\n{done.stderr[-2000:]}")
        marks: list[list[list[str]]] = [[] for _ in range(ranks)]
        for rank, *mark in map(str.split, done.stdout.splitlines()):
            marks[int(rank)].append(mark)
        return [Timeline.of(each) for each in marks]
