"""Bad options and matrices: one message that names the cause, and the right exit status."""
import os
import resource

import numpy as np
import pytest

from oracle import random_pencil

JOB = "solve -lattice 4x4 -beta 10 -mu 2"


@pytest.mark.parametrize("words, cause", [
    ("", "no command"),
    ("slove", "slove"),
    ("solve -beta 1 -mu 1", "-lattice or -hamiltonian"),
    ("solve -lattice 4 -mu 1", "no temperature"),
    ("solve -lattice 4 -beta 1", "no filling"),
    ("solve -lattice 4x -beta 1 -mu 1", "-lattice 4x"),
    ("solve -lattice 2x2x2x2 -beta 1 -mu 1", "-lattice"),
    ("solve -lattice 4 4 -beta 1 -mu 1", 'unexpected "4"'),
    ("solve -lattice 4 -beta 1 -mu 1,5", "comma"),
    ("solve -lattice 4 -beta 1 -mu nan", "-mu nan"),
    ("solve -lattice 4 -beta 1e999 -mu 1", "-beta 1e999"),
    ("solve -lattice 4 -beta -1 -mu 1", "-beta must be positive"),
    ("solve -lattice 4 -beta 1 -electrons 8.5", "more than the 8"),
    ("solve -hamiltonian absent.mtx -beta 1 -mu 1", "absent.mtx"),
    ("solve -hamiltonian absent.mtx -flux 1 -beta 1 -mu 1", "-flux only applies"),
    ("solve -lattice 4x4 -disorder 0 -kT 0 -mu 2", "a level lies at mu"),
    (JOB + " -kT 1", "both given"),
    (JOB + " -electrons 1", "both given"),
    (JOB + " -tol", "-tol needs a value"),
    (JOB + " -tol 0", "-tol"),
    (JOB + " -npoles 2.5", "whole number"),
    (JOB + " -ranks_per_pole 0", "at least 1"),
    (JOB + " -backend mump", "auto, mumps, selinv"),
    (JOB + " -poles matsubara", "scalar rule"),
    (JOB + " -desnity out.txt", "did you mean -density?"),
    (JOB + " -mat_mumps_icntl 3", "unknown option"),
    (JOB + " -open maybe", "-open maybe"),
    (JOB + " -gap 0.4", "-gap 0.4 is false"),
    (JOB + " -json absent/out.json", "absent/out.json"),
    (JOB + " -json out -density ./out", "overwrite"),
    (JOB + " -options_file absent.txt", "absent.txt"),
])
def test_bad_options(program, words, cause):
    assert cause in program.refused(words)
    assert not list(program.folder.iterdir())


@pytest.mark.parametrize("words, status", [(JOB + " -bta 1", 2), (JOB + " -tol 1e-19", 3),
                                           (JOB + " -memory_mb 1e-4", 4)])
def test_one_message_on_many_ranks(program, words, status):
    assert program.refused(words, ranks=4, status=status)


def test_failure_on_some_ranks_ends_those_that_wait(program):
    """Only the status and our own message count: mpirun sometimes loses its banner about the abort."""
    program.path = os.environ["FERMIPOLE_ONE_FAILURE"]
    assert program.refused(ranks=4, status=4) == "fermipole: error: rank 1 is out of memory"


def refused_pencil(program, H, S, *words, **options):
    return program.refused("solve -beta 10 -mu 0 -hamiltonian", program.write("H.mtx", H), "-overlap",
                           program.write("S.mtx", S), *words, **options)


def test_bad_matrices(program):
    H, S = random_pencil(12, 8)
    lopsided, negative = H.copy(), S.copy()
    lopsided[10, 11] += 1e-3
    negative[9, 9] = 0
    assert "not Hermitian: entry (11, 12)" in refused_pencil(program, lopsided, S, ranks=3)
    assert "not Hermitian: entry (1, 1)" in refused_pencil(program, H + 0.1j * np.eye(12), S)
    assert "not positive definite: its entry (10, 10)" in refused_pencil(program, H, negative, ranks=3)
    assert "has 11 rows" in refused_pencil(program, H, S[1:, 1:])


def test_asymmetry_in_the_last_printed_digit_is_averaged(program):
    H = random_pencil(12, 8)[0]
    H[10, 11] += 1e-6
    assert "Hermitian only to" in program.solve("-beta 10 -mu 0 -hamiltonian", program.write("H.mtx", H))["summary"]


def test_indefinite_and_ill_conditioned_overlaps(program, backend):
    H = random_pencil(12, 9)[0]
    basis = np.linalg.qr(np.random.default_rng(9).normal(size=(12, 12)))[0]

    def overlap(least):
        return (basis * np.r_[least, np.ones(11)]) @ basis.T

    assert "not positive definite" in refused_pencil(program, H, overlap(-1e-3), backend, ranks=2)
    assert "ill-conditioned" in refused_pencil(program, H, overlap(1e-11), backend, status=3, ranks=2)


def test_input_is_not_overwritten(program):
    name = program.write("H.mtx", np.eye(2))
    assert "overwrite" in program.refused("solve -beta 1 -mu 1 -hamiltonian", name, "-density_matrix", name)
    assert (program.read(name) == np.eye(2)).all()


def test_full_disk_leaves_the_earlier_file_whole(program):
    (program.folder / "P.mtx").write_text("earlier")
    # Open MPI's own files are smaller than the limit.
    message = program.refused("solve -lattice 300x300 -beta 1 -mu 2 -tol 1e-3 -density_matrix P.mtx", status=4,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9 << 20, 9 << 20)))
    assert "P.mtx" in message
    assert [(file.name, file.read_text()) for file in program.folder.iterdir()] == [("P.mtx", "earlier")]


def test_help_and_version(program):
    assert program.run("--version", ranks=2).stdout.count("fermipole") == 1
    for words in ("-help", "--help", "solve -help"):
        text = program.run(words).stdout
        assert text.startswith("Usage") and len(text.splitlines()) < 60
