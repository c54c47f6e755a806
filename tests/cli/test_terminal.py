"""What a user at a terminal meets: progress, Ctrl-C, and output that nobody reads."""
import contextlib
import json
import os
import re
import signal
import subprocess

import pytest

LONG = "solve -lattice 56x56x56 -beta 1052 -mu 2"
FILES = "-density rho.txt -density_matrix P.mtx -json out.json"


@contextlib.contextmanager
def started(program, *words, ranks=1, stdout=subprocess.PIPE):
    with subprocess.Popen(program.command(*words, ranks=ranks), cwd=program.folder, stdin=subprocess.DEVNULL,
                          stdout=stdout, stderr=subprocess.PIPE, text=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as job:
        try:
            yield job
        finally:
            job.kill()


def test_a_long_job_tells_its_length_before_it_factors_and_answers_ctrl_c(program):
    with started(program, LONG, "-memory_mb 1e6") as job:
        line = next(line for line in job.stdout if "solve" in line)
        assert re.fullmatch(r"\[\d+ s\] .*take (roughly|about) \d+ min( here)?\n", line), line
        job.send_signal(signal.SIGINT)
        assert job.wait(60) == -signal.SIGINT and job.stderr.read() == "\nInterrupted.\n"


def test_with_a_checkpoint_ctrl_c_is_answered_within_the_step_and_a_second_one_ends_it(program):
    os.mkfifo(program.folder / "H.mtx")  # a step that never ends
    with started(program, "solve -hamiltonian H.mtx -kT 1 -mu 0 -checkpoint job.ckpt") as job:
        assert "reading" in job.stdout.readline()
        job.send_signal(signal.SIGINT)
        assert "Ctrl-C again" in job.stderr.readline() + job.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(0.3)
        job.send_signal(signal.SIGINT)
        assert job.wait(60) == -signal.SIGINT


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("command, key", [(f"solve -kT 0.1 -mu 2 {FILES}", "mu"),
                                          ("dos -emin 0 -emax 4 -ldos rho.txt -json out.json", "dos")])
def test_a_closed_pipe_loses_no_file(program, command, key, ranks):
    reader, writer = os.pipe()
    os.close(reader)
    with started(program, command, "-lattice 6x6", ranks=ranks, stdout=writer) as job:
        os.close(writer)
        assert job.wait(120) == 0 and not job.stderr.read()
    assert key in json.loads((program.folder / "out.json").read_text())
    assert len((program.folder / "rho.txt").read_text().splitlines()) >= 36


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_file_that_fails_loses_neither_the_others_nor_the_summary(program, ranks):
    done = program.run("solve -lattice 6x6 -kT 0.1 -mu 2", FILES.replace("rho.txt", "/dev/full"), ranks=ranks, status=4)
    assert "band energy" in done.stdout and done.stderr.count("fermipole: error") == 1 and "/dev/full" in done.stderr
    assert program.read("P.mtx").shape == (36, 36) and json.loads((program.folder / "out.json").read_text())["n"] == 36


def test_a_full_standard_output_is_an_error(program):
    with open("/dev/full", "w") as full, started(program, "solve -lattice 6 -kT 1 -mu 2", FILES, stdout=full) as job:
        assert job.wait(120) == 4 and "standard output" in job.stderr.read()
    assert (program.folder / "out.json").exists()
