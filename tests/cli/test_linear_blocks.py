"""-linear_scaling on matrices with long rows, by incomplete selected inversion, against diagonalisation."""
import functools
import json
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sparse

from oracle import MATRICES, diagonalise, find_mu

sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmarks/dft"))
import cells  # noqa: E402

HEADER = 48


@functools.cache
def solid(is_complex=False, has_overlap=True, side=6):
    """Molecules of five orbitals near the points of a periodic cubic grid, in a shuffled order. Two of them are filled,
    and the gap holds 0."""
    random = np.random.default_rng(side)
    places = np.repeat(np.indices([side] * 3).reshape(3, -1).T + 0.2 * random.random((side ** 3, 3)), 5, axis=0)
    distance = np.linalg.norm((places[:, None] - places + side / 2) % side - side / 2, axis=2)
    n = len(places)

    def couplings(size):
        values = random.uniform(-1, 1, (n, n)) * (np.exp(6j * random.random((n, n))) if is_complex else 1)
        upper = np.triu(size * values * np.exp(-4.5 * distance) * (distance < 1.7), 1)
        return upper + upper.conj().T

    H = couplings(0.2) + np.diag(np.resize([-1, -1, 1, 1, 1], n) * random.uniform(0.8, 1.2, n))
    S = couplings(0.1) + np.diag(random.uniform(0.9, 1.1, n))
    order = np.ix_(*[random.permutation(n)] * 2)
    return H[order], S[order] if has_overlap else None


def files(program, H, S):
    return ["-hamiltonian", program.write("H.mtx", H), *([] if S is None else ["-overlap", program.write("S.mtx", S)])]


def check(program, H, S, beta, tol, filling, options="", ranks=1):
    """Every result is within the tolerance, and within the error that the summary gives for it."""
    temperature = "-kT 0" if np.isinf(beta) else f"-beta {beta}"
    result = program.solve(*files(program, H, S), temperature, "-tol", tol, filling, options, "-linear_scaling",
                           MATRICES, ranks=ranks)
    assert result["linear_scaling"] and result["drop_threshold"] > 0, result["summary"]
    assert (result["rank_flops_max"] > 0) == (result["factorizations"] > 0)
    assert 0 < result["truncation_error"] < result["error_bound"] <= tol
    exact = diagonalise(H, beta, result["mu"], S)
    pattern = (H != 0) | np.eye(len(H), dtype=bool)
    assert abs(result["density"] - exact.density).max() <= 2 * result["error_bound"]
    assert abs(program.read("P.mtx") - exact.P * pattern).max() <= min(result["density_matrix_error"], 2 * tol)
    assert abs(program.read("E.mtx") - exact.E * pattern).max() <= min(result["energy_density_matrix_error"], 4 * tol)
    for key in ("band_energy", "free_energy"):
        assert abs(result[key] - getattr(exact, key)) <= min(result["energy_error"], 4 * tol * len(H))
    assert abs(result["entropy"] - exact.entropy) <= 2 * len(H) * (result["entropy_error"] + tol)
    return result, exact


def test_water_matches_its_k_points(program):
    cell = cells.Cell("water_dftb")
    for name, matrix in zip("HS", cell.supercell([2, 2, 2])):
        cells.write_petsc(program.folder / name, matrix)
    exact = cell.answer([2, 2, 2], 1e-3)
    result = program.solve("-hamiltonian H -overlap S -kT 1e-3 -tol 1e-4 -linear_scaling -electrons 2048")
    assert result["linear_scaling"] and abs(result["parts"] - 256) <= 8 and abs(result["mu"] - exact["mu"]) < 0.1
    assert abs(result["density"].reshape(8, -1) - exact["density"]).max() <= 2 * result["error_bound"] <= 2e-4
    assert abs(result["band_energy"] - exact["band_energy"]) <= result["energy_error"]


@pytest.mark.parametrize("is_complex, has_overlap, beta, tol, ranks",
                         [(False, True, np.inf, 1e-7, 1), (True, True, 300, 1e-4, 3), (True, False, 6, 1e-4, 1)])
def test_every_result_at_a_given_mu(program, is_complex, has_overlap, beta, tol, ranks):
    check(program, *solid(is_complex, has_overlap), beta, tol, "-mu 0.1", ranks=ranks)


@pytest.mark.parametrize("beta, electrons, ranks", [(np.inf, 864, 2), (5, 900.5, 1), (1000, 866, 1), (1000, 866.7, 1)])
def test_electrons_with_defect_levels_in_the_gap(program, beta, electrons, ranks):
    H, S = solid()
    H = H.copy()
    for site, energy in zip(np.flatnonzero(H.diagonal() > 0), [-0.2, 0.05, 0.3]):
        H[site, site] = energy
    result, at_mu = check(program, H, S, beta, 1e-4, f"-electrons {electrons}", ranks=ranks)
    exact = at_mu if np.isinf(beta) else diagonalise(H, beta, find_mu(at_mu.levels, beta, electrons), S)
    assert abs(exact.electrons - electrons) <= 1e-6
    assert abs(result["density"] - exact.density).max() <= 2 * (1e-4 + result["filling_error"])
    assert result["filling_error"] <= 2e-4


def test_faint_defects_take_up_the_error_of_the_count(program):
    """They are hardly nearer to mu than the bands, and yet hold much of what is excited. The guess is just good enough
    for the count alone."""
    H, beta, tol = solid(has_overlap=False)[0] / 4, 14, 1e-6
    np.fill_diagonal(H, np.sign(H.diagonal()))
    defects = np.flatnonzero(H.diagonal() > 0)[:8]
    H[defects, defects] = 0.85
    exact = diagonalise(H, beta, 0.1, None)
    guess = find_mu(exact.levels, beta, exact.electrons + 0.5 * tol * len(H))
    result = check(program, H, None, beta, tol, f"-electrons {exact.electrons!r} -mu_guess {guess!r}")[0]
    assert abs(result["density"] - exact.density).max() <= 2 * (result["error_bound"] + result["filling_error"])
    assert result["filling_error"] <= 2 * tol


def test_distant_defects_in_resonance(program):
    """Their coupling through the gap is far below the first thresholds, and yet it is many times kT. At this size
    the exact solver would be faster, so it is given no room."""
    H = solid(has_overlap=False)[0].copy()
    empty = np.flatnonzero(H.diagonal() > 0)
    a = empty[0]
    b = empty[np.argmin(abs(abs(np.linalg.inv(H)[a, empty]) - 1e-7))]
    pair = np.ix_([a, b], [a, b])
    for _ in range(4):  # to make both levels 0
        H[[a, b], [a, b]] -= np.linalg.inv(np.linalg.inv(H)[pair]).diagonal()
    coupling = abs(np.linalg.inv(np.linalg.inv(H)[pair])[0, 1])
    assert H[a, b] == 0 and 1e-8 < coupling < 1e-6
    exact = check(program, H, None, 3 / coupling, 1e-3, f"-mu {coupling / 2}", "-memory_mb 14")[1]
    assert abs(exact.P[a, b]) > 0.3 and exact.entropy > 0.1


def test_a_level_in_the_gap_is_not_missed_for_being_spread_out(program):
    """A shallow band on one orbital of each molecule, which dips below mu in one level only."""
    H = solid(has_overlap=False)[0].copy()
    empty = np.flatnonzero(H.diagonal() > 0)[::3]
    band = np.ix_(empty, empty)
    neighbours = (H[band] != 0) & ~np.eye(len(empty), dtype=bool)
    H[band] = np.where(neighbours, -0.8 / neighbours.sum(axis=1).mean(), np.eye(len(empty)))
    levels = np.linalg.eigvalsh(H)
    mu = (levels[432] + levels[433]) / 2
    result = program.solve(*files(program, H, None), "-kT 0 -tol 1e-3 -linear_scaling -mu", mu)
    assert abs(result["electrons"] - 866) < 0.5 and result["gap"] <= levels[433] - mu


def test_a_cold_metal_is_solved_exactly(program):
    for name, matrix in zip("HS", cells.Cell("nanotube_dftb").supercell([6, 1, 1])):
        cells.write_petsc(program.folder / name, matrix)
    exact = cells.Cell("nanotube_dftb").answer([6, 1, 1], 1e-3)
    result = program.solve("-hamiltonian H -overlap S -kT 1e-3 -linear_scaling -electrons", exact["electrons"])
    assert not result["linear_scaling"] and "locality does not pay" in result["summary"]
    assert abs(result["density"].reshape(6, -1) - exact["density"]).max() <= 1e-7


def test_an_overlap_with_one_extended_negative_direction_is_refused(program):
    H = solid(has_overlap=False)[0]
    links = (H != 0) & ~np.eye(len(H), dtype=bool)
    S = np.eye(len(H)) - links * 1.001 / scipy.linalg.eigvalsh(links * 1.0)[-1]
    assert "not positive definite" in program.refused("solve", *files(program, H, S), "-kT 0.01 -mu 0 -linear_scaling")


def test_it_runs_where_only_it_fits_and_predicts_its_memory(program):
    job = [*files(program, *solid()), "-kT 0.01 -mu 0 -tol 1e-4 -linear_scaling"]
    result = program.solve(*job)
    program.run("solve", *job, "-dry_run -json plan.json")
    plan = json.loads((program.folder / "plan.json").read_text())
    assert plan["linear_scaling"] and (plan["parts"], plan["npoles"]) == (result["parts"], result["npoles"])
    assert program.solve(*job, "-memory_mb", 1.3 * plan["memory_mb"])["linear_scaling"]
    assert "would not fit" in program.refused("solve", *job, "-memory_mb", 0.5 * plan["memory_mb"], status=4)


def test_a_checkpoint_resumes_on_other_ranks(program):
    H, S = solid()
    job = [*files(program, H, S), "-kT 0.001 -electrons 864 -tol 1e-4 -linear_scaling -checkpoint job.ckpt", MATRICES]
    whole = program.solve(*job, ranks=2)
    again = check(program, H, S, 1000, 1e-4, "-electrons 864", "-checkpoint job.ckpt")[0]
    assert again["factorizations"] == 0 and abs(again["density"] - whole["density"]).max() <= 1e-14

    stored = (program.folder / "job.ckpt").read_bytes()
    end = HEADER
    while end < 0.8 * len(stored):  # records are a key of 56 bytes, a length, the payload and a checksum
        end += 72 + struct.unpack_from("<Q", stored, end + 56)[0]
    header = stored[:32] + struct.pack("<Q", end)
    (program.folder / "job.ckpt").write_bytes(header + struct.pack("<Q", zlib.crc32(header)) + stored[HEADER:end])
    resumed = check(program, H, S, 1000, 1e-4, "-electrons 864", "-checkpoint job.ckpt", ranks=3)[0]
    assert 0 < resumed["factorizations"] < whole["factorizations"] / 3


def test_mumps_still_takes_long_rows_in_parts(program):
    random = np.random.default_rng(0)
    n = 3000
    upper = sparse.diags([0.2 * np.exp(-k) * random.uniform(-1, 1, n - k) for k in range(1, 14)], range(1, 14))
    job = [*files(program, upper + upper.T + sparse.diags((-1.0) ** np.arange(n)), None), "-kT 0.01 -mu 0"]
    local = program.solve(*job, "-tol 1e-4 -linear_scaling -backend mumps")
    assert local["linear_scaling"] and local["radius"] > 0 and local["backend"] == "mumps"
    assert abs(local["density"] - program.solve(*job, "-backend selinv")["density"]).max() <= 2e-4
