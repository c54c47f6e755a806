"""benchmarks/jobs against mock schedulers, with the real program under mpirun."""
import json
import os
import signal

import pytest

from interruption import BENCHMARKS, SOLVE, assert_resumed_to_the_same_answer, held_until_warned
from mock_scheduler import finish

SLURM, PBS = BENCHMARKS / "jobs/slurm.sh", BENCHMARKS / "jobs/pbs.sh"
QSUB_OPTIONS = ["-l", "select=1:ncpus=2:mpiprocs=2", "-A", "a $project"]


def start_slurm(scheduler, arguments=SOLVE, ranks=2, **variables):
    return scheduler.start(SLURM, arguments, scheduler.program.folder, SLURM_JOB_ID="41", SLURM_NTASKS=str(ranks),
                           **variables)


def start_pbs(scheduler, arguments=SOLVE, ranks=2, walltime="01:08:09", **variables):
    """Starts the job that was submitted last, after submitting one if there is none."""
    if not scheduler.calls("qsub"):
        scheduler.run(PBS, *QSUB_OPTIONS, "--", *arguments)
    (scheduler.folder / "nodes").write_text("localhost\n" * ranks)
    (scheduler.folder / "walltime").write_text(walltime)
    return scheduler.start(scheduler.calls("qsub")[-1][-1], PBS_JOBID="1.server",
                           PBS_NODEFILE=str(scheduler.folder / "nodes"), **variables)


either_scheduler = pytest.mark.parametrize("start", [start_slurm, start_pbs])


def interrupt(program, job, number=signal.SIGUSR1):
    with held_until_warned(program):
        job.send_signal(number)
    return finish(job, 75)


def comes_back(scheduler):
    return bool(scheduler.calls("scontrol") or scheduler.calls("qsub")[1:])


def test_slurm_requeues_on_the_warning_and_resumes(program, scheduler):
    interrupt(program, start_slurm(scheduler))
    assert scheduler.calls("scontrol") == [["requeue", "41"]] and not (program.folder / "job.json").exists()
    finish(start_slurm(scheduler, ranks=3, SLURM_RESTART_COUNT="1"), 0)
    assert_resumed_to_the_same_answer(program, ranks=3)
    assert len(scheduler.calls("scontrol")) == 1 and not list(program.folder.glob("*.ckpt"))


def test_slurm_requeues_one_element_of_an_array_and_says_when_that_fails(program, scheduler):
    scheduler.refuse("scontrol")
    log = interrupt(program, start_slurm(scheduler, SLURM_ARRAY_JOB_ID="41", SLURM_ARRAY_TASK_ID="7"))
    assert "requeueing job 41_7" in log and "submit it again with -checkpoint fermipole-41_7.ckpt" in log
    assert (program.folder / "fermipole-41_7.ckpt").exists()


def test_pbs_submits_a_successor_that_resumes(program, scheduler):
    assert "stops after 3789 s" in interrupt(program, start_pbs(scheduler))
    first, second = scheduler.calls("qsub")
    assert first == second and first[:-1] == QSUB_OPTIONS
    assert "run 2" in finish(start_pbs(scheduler, ranks=3), 0)
    assert_resumed_to_the_same_answer(program, ranks=3)
    assert len(scheduler.calls("qsub")) == 2
    assert [file.suffix for file in program.folder.glob("fermipole-*")] == [".pbs"]


def test_pbs_stops_by_itself_before_the_wall_time(program, scheduler):
    """No signal is sent, and the problem needs far longer than the job has."""
    job = start_pbs(scheduler, "solve -lattice 28x28x28 -beta 1052 -mu 2 -poles contour -npoles 400".split(),
                    PBS_WALLTIME="3", FERMIPOLE_MARGIN="1")
    assert "stops after 2 s" in finish(job, 75) and comes_back(scheduler)


@either_scheduler
def test_a_cancelled_job_keeps_its_work_and_stays_cancelled(program, scheduler, start):
    interrupt(program, start(scheduler), signal.SIGTERM)
    assert not comes_back(scheduler) and list(program.folder.glob("*.ckpt"))


@either_scheduler
def test_restarts_are_limited(program, scheduler, start):
    log = interrupt(program, start(scheduler, FERMIPOLE_MAX_RESTARTS="0"))
    assert "FERMIPOLE_MAX_RESTARTS" in log and not comes_back(scheduler) and list(program.folder.glob("*.ckpt"))


@either_scheduler
def test_a_failure_keeps_its_status_and_is_not_retried(scheduler, start):
    assert "-latice" in finish(start(scheduler, ["solve", "-latice", "4x4"], ranks=1), 2)
    assert not comes_back(scheduler)


@either_scheduler
def test_the_users_checkpoint_is_kept(program, scheduler, start):
    finish(start(scheduler, "solve -lattice 4x4 -beta 9 -mu 2 -checkpoint mine.ckpt".split(), ranks=1), 0)
    assert [file.name for file in program.folder.glob("*.ckpt")] == ["mine.ckpt"]


@either_scheduler
def test_other_commands_get_no_checkpoint(program, scheduler, start):
    finish(start(scheduler, "poles -beta 9 -mu 2 -emin 0 -emax 4 -json poles.json".split(), ranks=1), 0)
    assert (program.folder / "poles.json").exists()


def test_misuse_is_explained(program, scheduler):
    assert "sbatch" in scheduler.run(SLURM, "solve", status=2).stderr
    assert "set FERMIPOLE" in finish(start_slurm(scheduler, FERMIPOLE="missing"), 2)
    assert "-- solve" in scheduler.run(PBS, "solve", status=2).stderr
    assert "FERMIPOLE_MARGIN" in scheduler.run(PBS, "--", "solve", status=2, FERMIPOLE_MARGIN="5m").stderr
    scheduler.refuse("qsub")
    assert "qsub did not take" in scheduler.run(PBS, "--", "solve", status=2).stderr
    assert not list(program.folder.iterdir())


def use_echoing_mpirun(scheduler):
    (scheduler.folder / "mpirun").write_text('#!/bin/bash\necho "$1 $2 with $OMP_NUM_THREADS threads"\n')
    (scheduler.folder / "mpirun").chmod(0o755)
    scheduler.environment.pop("OMP_NUM_THREADS", None)


@pytest.mark.parametrize("tasks, ranks", [("8", 8), ("32(x3),16,2(x2)", 116)])
def test_slurm_counts_the_ranks_when_only_nodes_are_given(program, scheduler, tasks, ranks):
    use_echoing_mpirun(scheduler)
    job = scheduler.start(SLURM, SOLVE, program.folder, SLURM_JOB_ID="41", SLURM_TASKS_PER_NODE=tasks)
    assert f"-n {ranks} with 1 threads" in finish(job, 0)


@pytest.mark.parametrize("chunk, variables, threads", [("", {}, 1), ("", {"OMP_NUM_THREADS": "4"}, 4),
                                                       (":ompthreads=16", {}, 16)])
def test_pbs_gives_a_rank_only_the_threads_that_were_asked_for(scheduler, chunk, variables, threads):
    use_echoing_mpirun(scheduler)
    scheduler.run(PBS, "-l", "select=1:ncpus=32:mpiprocs=2" + chunk, "--", *SOLVE, **variables)
    assert f"-n 2 with {threads} threads" in finish(start_pbs(scheduler, OMP_NUM_THREADS="16"), 0)


def test_under_pbs_the_ranks_of_a_node_share_its_cores(program, scheduler):
    cores = str(os.cpu_count())
    scheduler.run(program.path, "solve", "-lattice", "4x4", "-beta", 1, "-mu", 1, "-json", "job.json", PBS_JOBID="1",
                  OMP_NUM_THREADS=cores, MPI_LOCALNRANKS=cores)
    assert json.loads((program.folder / "job.json").read_text())["threads"] == 1
