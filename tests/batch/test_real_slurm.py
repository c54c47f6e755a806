"""The Slurm scripts on a real Slurm that the test starts and stops. Optional: see docs/batch.md."""
import os
import sys
import tempfile
from pathlib import Path

import pytest

from interruption import BENCHMARKS, SOLVE, assert_resumed_to_the_same_answer, held_until_warned, wait_for
from private_slurm import PrivateSlurm

pytestmark = pytest.mark.skipif(os.environ.get("FERMIPOLE_TEST_SLURM") != "1", reason="set FERMIPOLE_TEST_SLURM=1")


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory(prefix="slurm") as folder:  # short, because sockets live there
        cluster = PrivateSlurm(Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


def submit(slurm, program, *options, **variables):
    return slurm.run("sbatch", "--parsable", "--ntasks=2", *options, BENCHMARKS / "jobs/slurm.sh", *SOLVE,
                     folder=program.folder, FERMIPOLE=program.path, **variables).strip()


def assert_completes_after_one_restart(slurm, program, job):
    slurm.wait_until_empty()
    state, log = slurm.describe(job), (program.folder / f"fermipole-{job}.log").read_text()
    assert (state["JobState"], state["Restarts"]) == ("COMPLETED", "1"), log
    assert "run 1" in log and "stopped on request" in log and "run 2" in log
    assert_resumed_to_the_same_answer(program, ranks=2)


def test_the_time_limit_warns_and_the_job_resumes(slurm, program):
    job = submit(slurm, program, "--time=60")
    with held_until_warned(program):
        slurm.run("scontrol", "update", f"JobId={job}", "TimeLimit=5")  # within the script's 300 s
    assert_completes_after_one_restart(slurm, program, job)


def test_a_signal_by_hand_reaches_ranks_under_srun(slurm, program):
    job = submit(slurm, program, FERMIPOLE_LAUNCHER="srun --mpi=pmix")
    with held_until_warned(program):
        slurm.run("scancel", "--batch", "--signal=USR1", job)
    assert_completes_after_one_restart(slurm, program, job)


def test_scancel_is_final_and_keeps_the_checkpoint(slurm, program):
    job = submit(slurm, program)
    checkpoint = program.folder / f"fermipole-{job}.ckpt"
    wait_for(checkpoint.exists, "the checkpoint")
    slurm.run("scancel", job)
    slurm.wait_until_empty()
    state = slurm.describe(job)
    assert (state["JobState"], state["Restarts"]) == ("CANCELLED", "0") and checkpoint.exists()


def test_a_submitted_study_ends_with_its_report(slurm, program):
    slurm.run(sys.executable, "-B", BENCHMARKS / "scaling/study.py", "strong", "--ranks", 1, 2, "--sizes", "32x32",
              "--repeats", 1, "--scheduler", "slurm", "--program", program.path, "--out", "a $study",
              "--", "-beta", 100, "-mu", 1.5, folder=program.folder)
    slurm.wait_until_empty()
    report = (program.folder / "a $study/report.md").read_text()
    assert report.count("| timed |") == 2 and (program.folder / "a $study/scaling.png").exists()
