"""The dense back end, and how `auto` chooses it. From 128 rows on, ranks share a matrix through ScaLAPACK."""
import json

import numpy as np
import pytest
import scipy.linalg

import oracle

DENSE = "-backend dense"


def write_pencil(program, H, S):
    return f"-hamiltonian {program.write('H.mtx', H)}" + ("" if S is None else f" -overlap {program.write('S.mtx', S)}")


def chain(onsite):
    return np.diag(np.asarray(onsite, float)) - np.eye(len(onsite), k=1) - np.eye(len(onsite), k=-1)


def assert_within_stated_errors(program, result, exact, pattern, tol=1e-8):
    assert result["backend"] == "dense" and result["npoles"] == 0
    scale = max(abs(exact.P).max(), 1)
    assert abs(program.read("P.mtx") - exact.P * pattern).max() <= result["density_matrix_error"] <= 2 * tol * scale
    assert abs(program.read("E.mtx") - exact.E * pattern).max() <= result["energy_density_matrix_error"]
    for key in ("band_energy", "free_energy"):
        assert abs(result[key] - getattr(exact, key)) <= result["energy_error"] <= tol * len(pattern)


@pytest.mark.parametrize("is_complex, has_overlap, n, ranks", [
    (False, False, 1, 2), (False, True, 150, 1), (True, True, 70, 1), (False, True, 141, 2), (True, True, 130, 5)])
def test_search_matches_diagonalisation(program, is_complex, has_overlap, n, ranks):
    H, S = oracle.random_pencil(n, n, is_complex)
    S = S if has_overlap else None
    result = program.solve(write_pencil(program, H, S), DENSE, "-beta 40 -electrons", 0.7 * n, oracle.MATRICES,
                           ranks=ranks)
    exact = oracle.diagonalise(H, 40, result["mu"], S)
    assert abs(exact.electrons - 0.7 * n) <= 1e-10 and abs(result["entropy"] - exact.entropy) <= 1e-10
    assert abs(result["density"] - exact.density).max() <= 1e-11
    assert_within_stated_errors(program, result, exact, (H != 0) | (False if S is None else S != 0))


def test_degenerate_levels_on_a_grid_and_zero_temperature(program):
    result = program.solve("-lattice 16x16 -disorder 0 -stagger 0.3 -kT 0 -electrons 256", DENSE, ranks=4)
    exact = oracle.totals(oracle.clean_square_levels(16, 0.3), np.inf, 2)
    assert result["backend"] == "dense" and abs(result["mu"] - 2) <= 1e-12
    assert abs(result["band_energy"] - exact.band_energy) <= result["energy_error"] <= 1e-8


def test_refusals(program):
    assert "no gap" in program.refused("solve -lattice 4x4 -disorder 0 -kT 0 -electrons 16", DENSE)
    assert "is false" in program.refused("solve -lattice 4x4 -stagger 0.3 -kT 0 -mu 2 -gap 0.4", DENSE)
    assert "no poles" in program.refused("solve -lattice 4x4 -beta 9 -mu 2 -npoles 4", DENSE)
    assert "diagonalising needs" in program.refused("solve -lattice 40x40 -beta 9 -mu 2 -memory_mb 9", DENSE, status=4)
    indefinite = write_pencil(program, chain([0, 0, 0]), chain([1, 1, 1]))
    assert "not positive definite" in program.refused("solve -beta 9 -mu 0", indefinite, DENSE)


@pytest.mark.parametrize("ranks", [1, 2])
def test_walls_of_mixed_heights_cost_no_accuracy(program, ranks):
    onsite = np.random.default_rng(1).uniform(-0.3, 0.3, 140)
    walls = {0: 1e30, 50: 1e17, 51: 3e38, 139: 1e20}
    kept = np.delete(np.arange(140), list(walls))
    exact = oracle.diagonalise(chain(onsite)[np.ix_(kept, kept)], 100, -0.5)
    spread = np.eye(140)[:, kept]
    exact.P, exact.E = (spread @ matrix @ spread.T for matrix in (exact.P, exact.E))
    onsite[list(walls)] = list(walls.values())
    result = program.solve(write_pencil(program, chain(onsite), None), DENSE, "-beta 100 -electrons", exact.electrons,
                           oracle.MATRICES, ranks=ranks)
    assert abs(result["mu"] + 0.5) <= 1e-10
    assert_within_stated_errors(program, result, exact, chain(onsite) != 0)


def test_a_deep_wall_is_left_to_the_poles(program):
    exact = oracle.diagonalise(chain(np.zeros(20)), 20, 0.3)
    result = program.solve(write_pencil(program, chain([0] * 20 + [-1e14]), None), DENSE, "-beta 20 -mu 0.3")
    assert result["backend"] != "dense" and "lost more digits" in result["summary"]
    assert abs(result["density"] - [*exact.density, 2]).max() <= 4e-8


@pytest.mark.parametrize("distance, new_level", [(2.0 ** -17, 2.0 ** 26), (2.0 ** -11, 16.0)])
def test_a_nearly_dependent_basis(program, distance, new_level):
    """A ninth function is a copy of the fourth plus a little of an empty orbital. H and S are exact in binary."""
    h = chain(np.resize([0.25, -0.5, 0, 0.125], 8))
    exact = oracle.diagonalise(h, 16, 0.1)
    exact.P, exact.E = np.pad(exact.P, (0, 1)), np.pad(exact.E, (0, 1))
    basis = np.eye(9)
    basis[3, 8], basis[8, 8] = 1, distance
    H, S = basis.T @ scipy.linalg.block_diag(h, new_level) @ basis, basis.T @ basis
    result = program.solve(write_pencil(program, H, S), DENSE, "-beta 16 -mu 0.1", oracle.MATRICES)
    assert_within_stated_errors(program, result, exact, (H != 0) | (S != 0))
    assert 0.3 < result["overlap_condition"] / np.linalg.cond(S) < 3


@pytest.mark.parametrize("wall, ranks", [(0, 1), (1e20, 2)])
def test_density_of_states(program, wall, ranks):
    H, S = oracle.random_pencil(130, 3, True)
    levels, vectors = scipy.linalg.eigh(*((H[1:, 1:], S[1:, 1:]) if wall else (H, S)))
    vectors = np.pad(vectors, ((int(wall > 0), 0), (0, 0)))
    H[0, 0] += wall
    program.run("dos", write_pencil(program, H, S), DENSE,
                "-emin -2 -emax 2 -points 7 -broadening 0.01 -json dos.json -ldos local.txt", ranks=ranks)
    result = json.loads((program.folder / "dos.json").read_text())
    lines = 2 * 0.01 / np.pi / (np.subtract.outer(levels, result["energy"]) ** 2 + 0.01 ** 2)
    assert result["integrated_dos"] == list(2 * np.searchsorted(levels, result["energy"]))
    np.testing.assert_allclose(result["dos"], lines.sum(axis=0), rtol=1e-9)
    np.testing.assert_allclose(np.loadtxt(program.folder / "local.txt"), (vectors.conj() * (S @ vectors)).real @ lines,
                               atol=1e-9)


def test_a_checkpoint_keeps_the_results_for_any_number_of_ranks(program):
    job = f"-lattice 6x5 -flux 0.2 -beta 30 -electrons 21 -checkpoint job.ckpt {oracle.MATRICES}"
    first, matrices = program.solve(job, DENSE, ranks=2), [program.read(name) for name in ("P.mtx", "E.mtx")]
    second = program.solve(job, ranks=3)
    assert (second["backend"], second["factorizations"], second["mu"]) == ("dense", 0, first["mu"])
    assert all((program.read(name) == matrix).all() for name, matrix in zip(("P.mtx", "E.mtx"), matrices))


def test_auto_takes_what_is_predicted_to_be_fastest(program):
    def predicted(*words):
        summary = program.run("solve -beta 1000 -mu 1.5 -dry_run -json plan.json", *words).stdout
        assert "because" in summary
        return json.loads((program.folder / "plan.json").read_text())["backend"]

    assert predicted("-lattice 12x12") == "mumps"
    assert predicted("-lattice 90x90") == "selinv"
    full = np.random.default_rng(2).integers(1, 9, (700, 700))
    with open(program.folder / "full.mtx", "w") as file:
        file.write("%%MatrixMarket matrix array real symmetric\n700 700\n")
        np.savetxt(file, full[np.triu_indices(700)], "%d")
    assert predicted("-hamiltonian full.mtx") == "dense"
    assert predicted("-hamiltonian full.mtx -poles minimax") == "selinv"
