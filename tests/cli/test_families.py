"""Every family of poles through `fermipole solve`, and the ends of the paper's tables."""
import numpy as np
import pytest
from oracle import diagonalise, occupations

INSULATOR = "-lattice 6x8 -stagger 0.3 -flux 0.125 -disorder 0.05 -mu 2.02"
MATRICES = "-write_hamiltonian H.mtx -density_matrix P.mtx -energy_density_matrix E.mtx"


def temperature(beta):
    return "-kT 0" if np.isinf(beta) else f"-beta {beta}"


def assert_exact(program, result, exact, pattern, bound):
    assert np.abs(result["density"] - exact.density).max() <= bound
    assert np.abs(program.read("P.mtx") - exact.P)[pattern].max() <= bound
    assert np.abs(program.read("E.mtx") - exact.E)[pattern].max() <= bound * np.abs(exact.levels).max()
    assert abs(result["band_energy"] - exact.band_energy) <= bound * np.abs(exact.levels).sum()


@pytest.mark.parametrize("family, beta", [("minimax", 30), ("minimax", np.inf), ("contour", 30), ("contour-gapped", 30),
                                          ("contour-zero", np.inf), ("multipole", 300)])
def test_family_matches_diagonalisation_in_parallel(program, backend, family, beta):
    ranks = 2 if "mumps" in backend else 3
    result = program.solve(INSULATOR, temperature(beta), "-tol 1e-9 -poles", family, backend, MATRICES, ranks=ranks)
    H = program.read("H.mtx")
    assert result["poles"] == family and result["error_bound"] <= 1e-9
    assert_exact(program, result, diagonalise(H, beta, 2.02), H != 0, 2e-9)


@pytest.mark.parametrize("family, beta, mu", [
    ("contour", 40, 0), ("contour-gapped", 40, 0), ("contour-zero", np.inf, 0),
    ("minimax", np.inf, 0), ("minimax", 40, 0), ("minimax", 40, 4)])
def test_family_with_an_overlap(program, family, beta, mu):
    neighbours = np.eye(20, k=1) + np.eye(20, k=-1)
    H, S = np.diag(np.resize([-0.5, 0.5], 20)) - 0.4 * neighbours, np.eye(20) + 0.2 * neighbours
    result = program.solve("-hamiltonian", program.write("in.mtx", H), "-overlap", program.write("S.mtx", S),
                           temperature(beta), "-mu", mu, "-tol 1e-9 -poles", family, MATRICES)
    assert_exact(program, result, diagonalise(H, beta, mu, S), H != 0, 2e-9 / np.linalg.eigvalsh(S)[0])


def test_multipole_refuses_an_overlap_by_name(program):
    identity = program.write("S.mtx", np.eye(3))
    message = program.refused("solve -hamiltonian", identity, "-overlap", identity, "-beta 9 -mu 0 -poles multipole")
    assert "multipole" in message and "overlap" in message


def test_a_cut_tail_counts_against_the_tolerance(program):
    job = "-lattice 12x12 -beta 1052 -mu 0.4 -poles multipole -tail_radius 2"
    assert "-tail_radius" in program.refused("solve", job, status=3)
    result = program.solve(job, "-npoles 96 -write_hamiltonian H.mtx")
    error = np.abs(result["density"] - diagonalise(program.read("H.mtx"), 1052, 0.4).density).max()
    assert 1e-6 < error <= 2 * result["error_bound"]


def test_a_false_gap_is_refused(program):
    assert "-gap" in program.refused("solve", INSULATOR, "-beta 1000 -poles contour-gapped -gap 0.6")


def test_the_first_and_last_rows_of_the_papers_tables(program):
    program.run("solve -lattice 32x32 -beta 1 -mu 0 -write_hamiltonian H.mtx")
    levels, vectors = np.linalg.eigh(program.read("H.mtx"))
    top, middle = levels[28], (levels[28] + levels[29]) / 2
    rows = [("contour", 58, 4208, top), ("contour", 92, 4308992, top),
            ("contour-gapped", 44, 8416, middle), ("contour-gapped", 44, 269312, middle),
            ("multipole", 96, 4208, top), ("multipole", 224, 1077248, top), ("contour-zero", 60, np.inf, top + 1e-6)]
    for family, poles, beta_width, mu in rows:
        result = program.solve("-lattice 32x32 -backend selinv", temperature(beta_width / 4), "-mu", float(mu),
                               "-poles", family, "-npoles", poles)
        exact = 2 * np.abs(vectors) ** 2 @ occupations(levels, beta_width / 4, mu)
        assert result["npoles"] == poles
        assert np.abs(result["density"] - exact).sum() / exact.sum() < 1e-6, (family, poles, beta_width)
