"""Matrices large enough for the ranks to order together, in groups of unequal size, against Bloch's theorem."""
import itertools
import json
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from oracle import occupations

BETA, MU = 4, 0.3


def shuffled_crystal(side, orbitals, is_complex):
    """H, S and the exact P of a torus whose cells touch their eight neighbours, with the rows in a random order."""
    generator = np.random.default_rng(side)
    steps = list(itertools.product((-1, 0, 1), repeat=2))
    shape = (2, 9, orbitals, orbitals)
    blocks = generator.normal(size=shape) + 1j * is_complex * generator.normal(size=shape)
    blocks = (blocks + blocks[:, ::-1].conj().swapaxes(2, 3)) * np.array([0.2, 0.01])[:, None, None, None]
    blocks[1, 4] += np.eye(orbitals)

    k = 2 * np.pi / side * np.array(list(itertools.product(range(side), repeat=2)))
    phases = np.exp(1j * k @ np.array(steps).T)
    H_k, S_k = np.einsum("kr,mrab->mkab", phases, blocks)
    root = np.linalg.inv(np.linalg.cholesky(S_k))
    levels, vectors = np.linalg.eigh(root @ H_k @ root.conj().swapaxes(1, 2))
    vectors = root.conj().swapaxes(1, 2) @ vectors
    P_k = 2 * (vectors * occupations(levels, BETA, MU)[:, None, :]) @ vectors.conj().swapaxes(1, 2)
    density_blocks = np.einsum("kr,kab->rab", phases.conj(), P_k) / side ** 2

    moves = [scipy.sparse.kron(*(np.roll(np.eye(side), step, axis=1) for step in pair)) for pair in steps]
    order = generator.permutation(side ** 2 * orbitals)
    return [sum(scipy.sparse.kron(move, block if is_complex else block.real, "csr")
                for move, block in zip(moves, cell))[order][:, order] for cell in (*blocks, density_blocks)]


def crystal_job(program, side, orbitals, is_complex):
    H, S, P = shuffled_crystal(side, orbitals, is_complex)
    job = ["-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
           f"-beta {BETA} -mu {MU} -tol 1e-6 -density_matrix P.mtx -checkpoint job.ckpt"]
    return job, lambda: abs(scipy.io.mmread(str(program.folder / "P.mtx")).tocsr() - P).max()


@pytest.mark.parametrize("backend, is_complex", [("selinv", False), ("selinv", True), ("mumps", True)])
def test_unequal_groups_solve_and_another_layout_resumes(program, backend, is_complex):
    job, error = crystal_job(program, *((30, 3) if backend == "selinv" else (12, 2)), is_complex)
    result = program.solve(*job, "-ranks_per_pole 2 -backend", backend, ranks=5)
    assert result["groups"] == 2 and error() <= 2e-6
    assert backend == "mumps" or 0 < result["rank_flops_max"] <= 2 * result["rank_flops_mean"]
    (program.folder / "P.mtx").unlink()
    result = program.solve(*job, "-ranks_per_pole 1 -backend", backend, ranks=3)
    assert result["factorizations"] == 0 and error() <= 2e-6


def test_ranks_that_see_another_file_under_the_checkpoints_name_leave_it_alone(program):
    """As on nodes with disks of their own, one of which has a copy from an earlier run."""
    job = "solve -lattice 200x200 -disorder 0 -stagger 1 -beta 3 -mu 2 -tol 1e-4 -checkpoint job.ckpt -json out.json"
    elsewhere = program.folder / "elsewhere"
    elsewhere.mkdir()
    launcher, command = program.command(ranks=2)[0], program.command(job)
    for resumes in (False, True):
        subprocess.run([launcher, "-n", "1", "-wdir", program.folder, *command, ":", "-n", "2", "-wdir", elsewhere,
                        *command], check=True, capture_output=True, timeout=300)
        result = json.loads((program.folder / "out.json").read_text())
        assert (result["factorizations"] == 0) == resumes and abs(result["electrons"] / 200 ** 2 - 1) <= 2e-4
        if not resumes:
            shutil.copy(program.folder / "job.ckpt", elsewhere)
            with open(elsewhere / "job.ckpt", "r+b") as copy:
                copy.truncate(1000)
    assert (elsewhere / "job.ckpt").stat().st_size == 1000


def test_groups_are_formed_anew_when_a_gap_saves_poles(program):
    job = "-lattice 28x28x28 -disorder 0 -stagger 60 -beta 1e4 -mu 3 -tol 1e-3 -backend selinv"
    program.run("solve", job, "-dry_run 8 -json plan.json")
    result = program.solve(job, ranks=8)
    assert result["groups"] <= result["npoles"] < json.loads((program.folder / "plan.json").read_text())["groups"]
    assert abs(result["electrons"] / 28 ** 3 - 1) <= 2e-3  # by particle-hole symmetry


def test_ranks_with_different_numbers_of_threads_plan_alike(program):
    """One thread would sweep this ribbon from end to end, and two would dissect it."""
    command = program.command("solve -lattice 400x6 -disorder 0 -beta 3 -mu 2 -backend selinv -json out.json")
    launch = [program.command(ranks=2)[0], "-n", "1", "env", "OMP_NUM_THREADS=1", *command, ":", "-n", "1", "env",
              "OMP_NUM_THREADS=2", *command]
    subprocess.run(launch, cwd=program.folder, check=True, capture_output=True, timeout=300)
    assert abs(json.loads((program.folder / "out.json").read_text())["electrons"] / 2400 - 1) <= 2e-8
