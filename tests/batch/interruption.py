"""Lands a signal in the middle of a solve, however fast or slow the machine is."""
import json
import os
import signal
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"
PROBLEM = "-lattice 128x128 -beta 1052 -electrons 9000.5"
DENSITY = "the \"$USER's\" density; $(touch x).txt"
SOLVE = ["solve", *PROBLEM.split(), "-density", DENSITY, "-json", "job.json"]


def wait_for(condition, what, seconds=90, pause=0.001):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)


def ranks_in(program):
    """The program's processes in this test's own folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").samefile(program.folder) and (process / "exe").samefile(program.path):
                found.append(int(process.name))
    return found


def status_of(rank):
    return dict(line.split(":", 1) for line in Path(f"/proc/{rank}/status").read_text().splitlines())


def has_warning_pending(rank):
    return int(status_of(rank)["ShdPnd"], 16) >> (signal.SIGUSR1 - 1) & 1


@contextmanager
def held_until_warned(program):
    """Freezes the ranks once some work is saved, and lets them go on when USR1 has reached every one."""
    wait_for(lambda: any(file.stat().st_size > 200000 for file in program.folder.glob("*.ckpt")), "a checkpoint")
    ranks = ranks_in(program)
    assert ranks, "the job ended before it could be interrupted"
    try:
        for rank in ranks:
            os.kill(rank, signal.SIGSTOP)
        # A rank with a thread that still runs would take the warning before it stops.
        threads = [task.name for rank in ranks for task in Path(f"/proc/{rank}/task").iterdir()]
        wait_for(lambda: all("stopped" in status_of(thread)["State"] for thread in threads), "the ranks to freeze")
        yield
        wait_for(lambda: all(map(has_warning_pending, ranks)), "the warning to reach the ranks", pause=0.01)
    finally:
        for rank in ranks:
            with suppress(ProcessLookupError):
                os.kill(rank, signal.SIGCONT)


def assert_resumed_to_the_same_answer(program, ranks):
    whole = program.solve(PROBLEM)
    resumed = json.loads((program.folder / "job.json").read_text())
    assert resumed["ranks"] == ranks
    assert resumed["restored"] > 0 and resumed["factorizations"] < whole["factorizations"]
    assert abs(np.loadtxt(program.folder / DENSITY) - whole["density"]).max() <= 1e-11
    assert abs(resumed["mu"] - whole["mu"]) <= 1e-11
    assert not (program.folder / "x").exists()
