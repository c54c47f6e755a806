"""`fermipole solve -electrons`."""
import numpy as np
import pytest

from oracle import MATRICES, assert_matrices, assert_totals, diagonalise, find_mu, random_pencil

INSULATOR = "-lattice 8x8 -stagger 0.5 -disorder 0.1 -write_hamiltonian H.mtx"


@pytest.mark.parametrize("electrons, beta", [(61.37, 1052), (0.25, 200), (127.9, 200), (64.001, 300), (40, 0.05)])
def test_fractional_counts(program, backend, electrons, beta):
    result = program.solve(INSULATOR, "-tol 1e-10 -electrons", electrons, "-beta", beta, MATRICES, backend)
    H = program.read("H.mtx")
    exact = diagonalise(H, beta, result["mu"])
    assert abs(result["electrons"] - electrons) <= 1e-10
    assert abs(result["mu"] - find_mu(exact.levels, beta, electrons)) * beta <= 1e-5
    assert_matrices(program, exact, H, None, 1e-10)
    assert_totals(result, exact, 1e-10)


@pytest.mark.parametrize("temperature, beta", [("-beta 1052", 1052), ("-kT 0", np.inf), ("-beta 25", 25)])
@pytest.mark.parametrize("electrons", [0, 64, 128])
def test_wide_gap_empty_and_full(program, backend, temperature, beta, electrons):
    result = program.solve(INSULATOR, temperature, "-electrons", electrons, MATRICES, backend)
    H = program.read("H.mtx")
    exact = diagonalise(H, beta, result["mu"])
    assert abs(exact.electrons - electrons) <= 128e-8
    assert_matrices(program, exact, H, None, 1e-8)
    assert_totals(result, exact, 1e-8)
    assert beta == 25 or result["npoles"] <= 8


def test_search_does_not_depend_on_the_ranks(program, backend):
    H, S = random_pencil(50, 5, is_complex=True)
    job = ["-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
           "-beta 300 -electrons 20.4 -spin 1", backend]
    first = program.solve(*job)
    assert_totals(first, diagonalise(H, 300, first["mu"], S, spin=1), 1e-8)
    for ranks, group in [(3, 1), (4, 2)]:
        result = program.solve(*job, "-ranks_per_pole", group, ranks=ranks)
        assert abs(result["density"] - first["density"]).max() <= 1e-11 and abs(result["mu"] - first["mu"]) <= 1e-11


def test_any_guess_is_safe(program, backend):
    job = "-lattice 9x9 -disorder 0.5 -beta 200 -electrons 50.5 " + backend
    first = program.solve(job, "-write_hamiltonian H.mtx")
    assert abs(first["mu"] - find_mu(np.linalg.eigvalsh(program.read("H.mtx")), 200, 50.5)) <= 1e-8
    for guess in (first["mu"], first["mu"] + 0.02, -1e300):
        assert abs(program.solve(job, "-mu_guess", guess, ranks=3)["mu"] - first["mu"]) <= 1e-8


@pytest.mark.parametrize("temperature", ["-kT 0", "-beta 1e5"])
def test_zero_diagonal_and_shifts_on_levels(program, backend, temperature):
    H = np.kron(np.diag([1.0, 1.0, 2.0, 0.25]), [[0, 1], [1, 0]])
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-electrons 8 -mu_guess 0", temperature, MATRICES,
                           backend)
    assert abs(result["mu"]) < 0.25
    assert_matrices(program, diagonalise(H, np.inf, 0), H, None, 1e-8)


@pytest.mark.parametrize("electrons", ["16", "3"])
def test_partly_filled_level_at_zero_temperature_is_refused(program, backend, electrons):
    assert "partly filled" in program.refused("solve -lattice 4x4 -disorder 0 -kT 0 -electrons", electrons, backend)


def test_a_named_rule_is_used_as_it_is(program, backend):
    result = program.solve("-lattice 7x7 -beta 100 -electrons 30.5 -poles contour -write_hamiltonian H.mtx", backend)
    assert result["poles"] == "contour" and abs(result["electrons"] - 30.5) <= 2 * 98e-8
    assert abs(result["density"] - diagonalise(program.read("H.mtx"), 100, result["mu"]).density).max() <= 2e-8


@pytest.mark.parametrize("seed", range(6))
def test_carriers_in_localised_band_edges_do_not_absorb_the_error_of_the_refit(program, seed):
    n, beta, tol = 300, 25, 1e-7
    onsite = 0.5 * (-1.0) ** np.arange(n) + 0.1 * np.random.default_rng(seed).uniform(-1, 1, n)
    H = np.diag(onsite) - 0.5 * (np.eye(n, k=1) + np.eye(n, k=-1))
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-backend selinv -beta", beta, "-tol", tol,
                           "-electrons", n - 2.5)
    exact = diagonalise(H, beta, find_mu(np.linalg.eigvalsh(H), beta, n - 2.5))
    through_mu = abs(diagonalise(H, beta, result["mu"]).density - exact.density).max()
    assert through_mu <= 2 * result["filling_error"]
    assert abs(result["density"] - exact.density).max() <= 2 * tol
