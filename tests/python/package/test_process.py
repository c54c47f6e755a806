"""The package in a process: Ctrl-C, memory, children, and mpirun."""
import ctypes
import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import exact
import fermipole

HERE = Path(__file__).parent
MPIRUN = os.environ.get("MPIEXEC", "mpirun")


def python(*arguments, launcher=()):
    done = subprocess.run([*launcher, sys.executable, *arguments], cwd=HERE, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_ctrl_c_stops_the_work_and_the_solver_goes_on():
    """Unless the work stops too, the next solve waits for a million counts."""
    solver, h = fermipole.Solver(kT=0.1, mu=0, backend="mumps"), exact.hermitian(30, 1)
    sent = []

    def press_once(*step):
        if not sent:
            sent.append(step)
            os.kill(os.getpid(), signal.SIGINT)

    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        solver.dos(exact.square_lattice(30), energies=[1e-6 * i for i in range(10 ** 6)], progress=press_once)
    signal.signal(signal.SIGINT, former)
    exact.assert_result(solver.solve(h), exact.answer(h, kT=0.1, mu=0))


def test_ctrl_c_ends_a_script():
    script = ("import exact, fermipole, numpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
              "fermipole.dos(exact.square_lattice(100), energies=numpy.linspace(0, 1, 10 ** 6), progress=True)")
    with subprocess.Popen([sys.executable, "-c", script], cwd=HERE, stderr=subprocess.PIPE, text=True) as job:
        assert job.stderr.readline().startswith("[")
        job.send_signal(signal.SIGINT)
        assert job.communicate(timeout=60)[1].endswith("KeyboardInterrupt\n") and job.returncode == -signal.SIGINT


def allocated_bytes():
    class Totals(ctypes.Structure):
        _fields_ = [(name, ctypes.c_size_t) for name in "a b c d mapped e f used g h".split()]

    gc.collect()
    process = ctypes.CDLL(None)
    if sanitized := getattr(process, "__sanitizer_get_current_allocated_bytes", None):
        sanitized.restype = ctypes.c_size_t
        return sanitized()
    process.mallinfo2.restype = Totals
    totals = process.mallinfo2()
    return totals.used + totals.mapped


def test_a_thousand_solves_do_not_leak():
    h, s = exact.hermitian(6, 1, density=0.5), exact.overlap(6, 2)
    kept = fermipole.Solver(kT=2, mu=0, tol=1e-3)

    def ten_solves(backend):
        for _ in range(8):
            kept.solve(h, s, backend=backend)
        fermipole.density_matrix(h, s, kT=2, mu=0, tol=1e-3, backend=backend)
        lost = fermipole.Solver(kT=2, mu=0, tol=1e-3)
        lost.solve(h)
        with pytest.raises(fermipole.InputError):
            lost.solve(1j * h)

    backends = ["auto", "selinv", "auto", "mumps"]
    for backend in backends * 3:
        ten_solves(backend)
    before, blocks = allocated_bytes(), sys.getallocatedblocks()
    for backend in backends * 25:
        ten_solves(backend)
    assert allocated_bytes() - before < 10000 and sys.getallocatedblocks() - blocks < 500


def test_children_of_a_plain_interpreter():
    """They can fork and solve, and start MPI jobs of their own. mpi4py may come after the package has started MPI."""
    script = f"""if True:
        import multiprocessing, os, subprocess
        for name in [name for name in os.environ if "singleton" in name or "btl" in name or "pml" in name]:
            del os.environ[name]
        import fermipole
        def count(mu):
            return round(fermipole.density_matrix([[1.0]], kT=0.01, mu=mu).electrons, 6)
        assert count(2) == 2
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.map(count, [0, 1]) == [0, 1]
        subprocess.run(["{MPIRUN}", "-n", "1", os.environ["FERMIPOLE"], "--version"], check=True)
        from mpi4py import MPI
        assert fermipole.count_levels([[1.0]], energies=2, comm=MPI.COMM_WORLD) == 1"""
    assert python("-c", script) == f"fermipole {fermipole.__version__}\n"


def test_mpirun_without_mpi4py():
    script = "import fermipole; print(fermipole.density_matrix([[1.0]], kT=1, mu=1).ranks, end='')"
    assert python("-c", script, launcher=[MPIRUN, "-n", "2"]) == "11"


def test_communicators():
    assert python("-m", "mpi4py", "on_ranks.py", launcher=[MPIRUN, "-n", "3"]).count("passed") == 3
    with pytest.raises(fermipole.InputError, match="mpi4py"):
        fermipole.Solver(comm=0)
