"""The recorder, the replay and the projection's arithmetic, on cases whose times and bytes are known otherwise."""
import math
import os
from pathlib import Path

import numpy as np
import pytest

from cluster import STAGES, Cluster, Timeline
from jobs import Jobs, Problem
from projection import compose, extrapolate

EVENT = np.dtype([("seconds", "f8"), ("bytes", "i8"), *((name, "i4") for name in ("kind", "comm", "peer", "tag"))])
SEND, RECEIVE, WAIT, END = 3, 4, 5, 16


@pytest.fixture
def jobs(tmp_path):
    build = os.environ.get("FERMIPOLE_BUILD")
    if not build or not (Path(build) / "lib/libscaling_replay.so").exists():
        pytest.skip("needs SimGrid and -DFERMIPOLE_BENCHMARKS=ON, without the sanitizers")
    return Jobs(Path(build), tmp_path)


def test_messages_wait_for_their_senders_and_share_a_nodes_link(jobs):
    """Ranks 0 and 1 compute for 3 s, and then each sends 1 GB to a rank of the other node."""
    for rank in range(4):
        transfer = (3, 10 ** 9, SEND, 0, rank + 2, 0) if rank < 2 else (0, 10 ** 9, RECEIVE, 0, rank - 2, 0)
        np.array([transfer, (0, 0, WAIT, 0, 0, 0), (1, 0, END, 0, 0, 0)], EVENT).tofile(jobs.folder / f"{rank}.trace")
    for node_bandwidth, seconds in ((1e10, 3 + 1 + 1), (1e9, 3 + 2 + 1)):
        cluster = Cluster(ranks_per_node=2, rank_bandwidth=1e9, node_bandwidth=node_bandwidth)
        receiver = cluster.replay(jobs.library("replay"), jobs.folder, 4)[3]
        assert (receiver.seconds(*STAGES), receiver.work(*STAGES)) == pytest.approx((seconds, 1), rel=1e-4)


def test_a_real_job_is_traced_with_every_stage_and_replays(jobs):
    words = "-lattice 24x24 -beta 100 -electrons 300.5 -backend selinv -ranks_per_pole 3".split()
    result = jobs.trace(words, 3, jobs.folder)
    events = np.concatenate([np.fromfile(jobs.folder / f"{rank}.trace", EVENT) for rank in range(3)])
    assert np.count_nonzero(events["kind"] == SEND) == np.count_nonzero(events["kind"] == RECEIVE) > 0
    first = Cluster().replay(jobs.library("replay"), jobs.folder, 3)[0]
    assert result["level_counts"] and all(first.seconds(stage) >= first.work(stage) - 1e-7 > 0 for stage in STAGES)
    assert first.work(*STAGES) == pytest.approx(np.fromfile(jobs.folder / "0.trace", EVENT)["seconds"].sum(), abs=1e-6)


def test_an_incomplete_factor_makes_the_same_calls_from_its_tapes(jobs):
    def calls():
        events = np.concatenate([np.fromfile(jobs.folder / f"{rank}.trace", EVENT) for rank in range(2)])
        return events[events["kind"] == SEND][["bytes", "peer"]].tolist(), np.count_nonzero(events["kind"] == RECEIVE)

    words = jobs.words(Problem("water_dftb", "3x3x2", "-linear_scaling -tol 1e-3"), False)
    first = jobs.launch(words, 2, jobs.sleeping(jobs.folder))
    real = calls()
    assert first["linear_scaling"] and all((jobs.folder / f"{rank}.tape").stat().st_size for rank in range(2))
    second = jobs.launch(words, 2, jobs.sleeping(jobs.folder))
    assert second["band_energy"] == first["band_energy"] and calls() == real and len(real[0]) == real[1]
    assert not list(jobs.folder.glob("*.tape"))
    assert Cluster().replay(jobs.library("replay"), jobs.folder, 2)[0].seconds("inverses") > 0


def test_waiting_counts_for_the_step_that_the_other_groups_are_at():
    marks = ["1 1 CountLev", "2 2", "2 2 Wait", "5 2", "5 2 Invert", "6 3", "6 3 Sum", "7 4", "7 4 Wait", "9 4"]
    timeline = Timeline.of([mark.split() for mark in marks])
    assert [timeline.seconds(stage) for stage in ("input", "counts", "inverses", "sums")] == [1, 4, 3, 1]
    assert timeline.rounds("CountLev") == [4] and timeline.work(*STAGES) == 4


def job(analysis, counts, inverses):
    rounds = [*(("CountLev", seconds) for seconds in counts), *(("Invert", seconds) for seconds in inverses)]
    return Timeline([("Analyse", analysis, 0), ("Sum", 1, 0),
                     *(span for phase, seconds in rounds for span in ((phase, seconds, 0), (f"{phase} wait", 0, 0)))])


def test_steps_stretch_but_the_set_up_is_that_of_the_full_size():
    whole, sample, full = job(1, [2, 1, 1], [4, 3]), job(1, [2, 1], [4, 1]), job(7, [9, 5], [40, 5])
    for groups, inverses in ((1, 7 * 45 / 5), (8, 7 * 40 / 4)):
        seconds = compose(whole, sample, full, groups)
        assert [seconds[stage] for stage in ("counts", "inverses", "analysis")] == [20, inverses, 7]


def test_counts_stretch_as_the_slowest_pole_if_the_brief_job_has_none():
    assert compose(job(1, [2, 2], [4, 3]), job(1, [], [6, 1]), job(7, [], [60, 5]), 8)["counts"] == 40


def test_a_weak_series_keeps_serial_stages_serial():
    def member(ranks):
        return {**dict.fromkeys(STAGES, 1), "input": 0.1 * ranks, "inverses": 5 + math.log2(ranks)}

    assert extrapolate({ranks: member(ranks) for ranks in (4, 8, 16)}, 256) == pytest.approx(member(256))
