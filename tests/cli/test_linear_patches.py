"""-linear_scaling on matrices with short rows, in parts, against closed forms and the exact path."""
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse
from scipy.special import expit

from oracle import MATRICES, assert_totals, clean_square_levels, diagonalise, find_mu, totals


def against_exact(program, *job, tol, ranks=1, options="", is_linear=True):
    """Runs both paths at the same mu, and compares every entry of the two matrices."""
    job = [*job, "-tol", tol]
    local = program.solve(*job, "-backend selinv", options, "-linear_scaling", MATRICES, ranks=ranks)
    found = [scipy.io.mmread(str(program.folder / name)) for name in ("P.mtx", "E.mtx")]
    exact = program.solve(*job, "-mu", local["mu"], "-tol", tol / 100, "-backend selinv", MATRICES)
    assert local["linear_scaling"] == is_linear and local["error_bound"] <= tol
    assert abs(local["density"] - exact["density"]).max() <= 2 * tol
    for matrix, name, scale in zip(found, ("P.mtx", "E.mtx"), (1, max(-exact["emin"], exact["emax"]))):
        assert abs(matrix - scipy.io.mmread(str(program.folder / name))).max() <= 2 * tol * scale
    energy_scale = max(exact["emax"], 30 * exact["kT"])
    assert abs(local["free_energy"] - exact["free_energy"]) <= 2 * tol * local["n"] * energy_scale
    return local


def chain(hoppings, onsite):
    return sparse.diags([hoppings, onsite, np.conj(hoppings)], [1, 0, -1]).tolil()


def staggered_square(side, stagger):
    ring = sparse.eye(side, k=1) + sparse.eye(side, k=1 - side)
    links = sparse.kronsum(ring + ring.T, ring + ring.T)
    signs = (-1.0) ** np.add.outer(np.arange(side), np.arange(side)).ravel()
    return (sparse.diags(stagger * signs) - 0.5 * links).tolil(), links


@pytest.mark.parametrize("stagger, beta, mu, tol", [(0.5, 1052, 2, 1e-7), (0, 10, 1.5, 1e-4)])
def test_clean_lattices_match_the_fourier_sum(program, stagger, beta, mu, tol):
    result = program.solve("-lattice 192x192 -disorder 0 -linear_scaling -stagger", stagger, "-beta", beta, "-mu", mu,
                           "-tol", tol, ranks=2)
    exact = totals(clean_square_levels(192, stagger), beta, mu)
    assert result["linear_scaling"] and 0 < result["truncation_error"] < result["error_bound"] <= tol
    assert_totals(result, exact, tol)
    # A lower level with the energy 2 - E has the weight 1 - stagger / E on each even site, and 1 + that on odd ones.
    transfer = np.mean(stagger / abs(exact.levels - 2)) if stagger else 0
    signs = (-1.0) ** np.add.outer(np.arange(192), np.arange(192)).ravel()
    assert abs(result["density"] - (exact.electrons / 192 ** 2 - transfer * signs)).max() <= 2 * tol


def test_disorder_and_flux_on_both_back_ends(program, backend):
    local = against_exact(program, "-lattice 48x48 -stagger 2 -disorder 1 -flux 0.25 -beta 1052", tol=1e-4, ranks=3,
                          options="-mu 2.5 " + backend)
    assert local["backend"] == backend.split()[1]


def test_the_entropy_of_a_warm_complex_metal(program, backend):
    """Its series has powers of H beside the poles."""
    job = "-lattice 44x44 -disorder 1 -flux 0.25 -beta 1.5 -mu 1.5 -tol 1e-5"
    local, exact = program.solve(job, "-linear_scaling", backend), program.solve(job, "-backend dense")
    assert local["linear_scaling"] and local["entropy_error"] <= 30e-5
    assert abs(local["entropy"] - exact["entropy"]) <= 2 * local["n"] * (local["entropy_error"] + 1e-5)


def test_result_does_not_depend_on_the_ranks(program):
    job = "-lattice 64x64 -disorder 1 -beta 2 -electrons 3000.5 -tol 1e-5 -linear_scaling -backend selinv"
    one, five = program.solve(job), program.solve(job, ranks=5)
    assert one["linear_scaling"] and abs(one["density"] - five["density"]).max() <= 1e-11


@pytest.mark.parametrize("job, electrons", [("-beta 4", 5000.25), ("-stagger 1 -beta 1052", 9216),
                                            ("-stagger 1 -kT 0", 9216), ("-beta 3", 0), ("-beta 1052", 18432)])
def test_electrons(program, job, electrons):
    local = against_exact(program, "-lattice 96x96 -disorder 0.3", job, tol=1e-5, ranks=2,
                          options=f"-electrons {electrons}")
    assert abs(local["electrons"] - electrons) <= 9216e-5


def test_shuffled_matrix_with_an_overlap(program):
    H, links = staggered_square(96, 1.5)
    S = sparse.eye(96 ** 2) + 0.08 * links + 0.01 * links @ links
    order = np.random.default_rng(0).permutation(96 ** 2)
    H, S = (matrix.tocsr()[order][:, order] for matrix in (H, S))
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
                  "-beta 300", tol=1e-5, ranks=3, options="-mu 0")


def test_metallic_cluster_in_an_insulator_gets_a_larger_radius(program):
    H = staggered_square(128, 1)[0]
    for site in (128 * np.arange(50, 74)[:, None] + np.arange(50, 74)).ravel():
        H[site, site] = 0
    local = against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-beta 1052", tol=1e-5, ranks=2,
                          options="-mu 0.05")
    assert local["largest_radius"] > local["radius"]


@pytest.mark.parametrize("distance", [12, 14, 16, 18, 20])
def test_distant_defects_in_resonance(program, distance):
    """Each pair of defects has its levels at mu, and they couple weakly through the gap."""
    n = 20000
    H = chain(np.full(n - 1, -0.5), 1.0 * (-1.0) ** np.arange(n))
    small = H[:80, :80].toarray()
    small[40, 40] = 0
    level = min(np.linalg.eigvalsh(small), key=abs)
    for site in range(100, n - 100, 102):
        H[site, site] = H[site + distance, site + distance] = 0
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-beta 1e5", tol=1e-6,
                  options=f"-mu {level + 1e-5}")


@pytest.mark.parametrize("temperature", ["-beta 1e4", "-kT 0"])
def test_cuts_that_make_levels_at_mu(program, temperature):
    """A cut through a strong bond of a dimerised chain leaves a level at exactly 0."""
    H = chain(np.resize([1.0, 0.4], 9999), np.zeros(10000))
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), temperature, tol=1e-7, options="-mu 0")


@pytest.mark.parametrize("temperature, beta, mu", [("-beta 1e4", 1e4, 0.002), ("-kT 0", np.inf, 3.998)])
def test_shallow_band_that_every_cut_lifts_above_mu(program, temperature, beta, mu):
    result = program.solve("-lattice 96x96 -disorder 0 -linear_scaling", temperature, "-mu", mu)
    assert not result["linear_scaling"]
    assert abs(result["electrons"] - totals(clean_square_levels(96), beta, mu).electrons) <= 2e-8 * 96 ** 2


@pytest.mark.parametrize("spacing, beta", [(13, 1e6), (15, 1e7), (17, 1e8)])
def test_narrow_band_of_defect_levels(program, spacing, beta):
    H = chain(np.full(2999, -0.5), np.where(np.arange(3000) % spacing == 5, 0, 1.5))
    mu = np.median(np.linalg.eigvalsh(H[:20 * spacing, :20 * spacing].toarray())[:20]) + 1 / beta
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-beta", beta, tol=1e-6, options=f"-mu {mu}")


@pytest.mark.parametrize("options", ["", "-linear_scaling"])
@pytest.mark.parametrize("tol", [1e-4, 1e-7])
def test_one_partly_filled_defect_does_not_absorb_the_error_of_the_count(program, options, tol):
    H = chain(np.full(9999, -0.5), (-1.0) ** np.arange(10000))
    H[100, 100] = 0.1
    small = H[:200, :200].toarray()
    exact = diagonalise(small, 1000, find_mu(np.linalg.eigvalsh(small), 1000, 200.6))
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-beta 1000 -electrons 10000.6 -tol", tol,
                           "-backend selinv", options)
    assert result["linear_scaling"] == bool(options)
    assert abs(result["density"][:150] - exact.density[:150]).max() <= 2 * tol


def test_wells_whose_barriers_hide_their_error(program):
    onsite = np.where(np.arange(2988) % 18 < 10, 0, 3.0)
    H = chain(np.full(2987, -0.5), onsite)
    H[0, -1] = H[-1, 0] = -0.5
    cell = H[:18, :18].toarray()
    cell[0, -1] = cell[-1, 0] = -0.5
    name = program.write("H.mtx", H)
    for level in np.linalg.eigvalsh(cell)[3:7]:
        against_exact(program, "-hamiltonian", name, "-beta 1e5", tol=1e-6, options=f"-mu {level + 1e-5}")


def test_thermally_excited_defects_pin_mu_in_a_gap(program):
    H = chain(np.full(5999, -0.5), (-1.0) ** np.arange(6000))
    H[100, 100], H[151, 151] = -0.2, 0.1
    small = H[:300, :300].toarray()
    exact = diagonalise(small, 70, find_mu(np.linalg.eigvalsh(small), 70, 300))
    for options in ("", "-linear_scaling"):
        result = program.solve("-hamiltonian", program.write("H.mtx", H), "-beta 70 -electrons 6000 -tol 1e-7",
                               "-backend selinv", options)
        assert exact.entropy > 1e-5 and abs(result["density"][:250] - exact.density[:250]).max() <= 2e-7


def test_disconnected_molecules(program):
    H = chain(np.resize([1.0, 0.7j, 0], 5999), np.random.default_rng(1).normal(size=6000)).tocsr()
    H.eliminate_zeros()
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-beta 200", tol=1e-7, ranks=2, options="-mu 0.1")


@pytest.mark.parametrize("lattice, filling", [("64x64", "-mu 1.5"), ("64x64", "-electrons 2500"), ("2", "-mu 1")])
def test_cold_metals_and_small_systems_are_solved_exactly(program, lattice, filling):
    local = against_exact(program, "-beta 1052 -lattice", lattice, tol=1e-8, ranks=3, options=filling, is_linear=False)
    assert "locality does not pay" in local["summary"]


def test_cold_metal_that_cannot_fit_is_refused(program):
    message = program.refused("solve -lattice 96x96 -beta 1052 -mu 1.5 -linear_scaling -memory_mb 5", status=4)
    assert "linear scaling does not apply" in message and "exact solve does not fit" in message


@pytest.mark.parametrize("coupling, is_definite", [(0.4999, True), (0.5000001, False)])
def test_an_overlap_that_is_definite_on_every_part_is_checked_as_a_whole(program, coupling, is_definite):
    """The least eigenvalue is about 1 - 2 coupling, and its vector spreads over the whole chain."""
    H = chain(np.full(9999, -0.5), (-1.0) ** np.arange(10000))
    S = chain(np.full(9999, coupling), np.ones(10000))
    job = ["-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S), "-beta 30"]
    if is_definite:
        assert program.solve(*job, "-mu 0 -tol 1e-4 -linear_scaling -backend selinv", ranks=2)["linear_scaling"]
    else:
        assert "not positive definite" in program.refused("solve", *job, "-mu 0 -tol 1e-4 -linear_scaling", ranks=2)


def test_an_empty_defect_level_does_not_absorb_the_error_of_the_count(program):
    onsite = (-1.0) ** np.arange(4000)
    onsite[100] = -0.1
    H = chain(np.full(3999, -0.5), onsite)
    result = program.solve("-hamiltonian", program.write("H.mtx", H),
                           "-beta 66 -electrons 4000 -linear_scaling -backend selinv")
    exact = diagonalise(H[:300, :300].toarray(), 66, -0.4)
    assert abs(result["density"][:200] - exact.density[:200]).max() <= 2 * (1e-8 + result["filling_error"]) <= 6e-8


@pytest.mark.parametrize("flat", [-1e-4, -2e-6])
def test_a_flat_band_does_not_hide_a_shallow_one(program, flat):
    cells, bottom, beta = 2500, -1e-5, 1e6
    even, odd = np.array([[1, 1], [1, 1]]) / 2, np.array([[1, -1], [-1, 1]]) / 2
    wide = chain(np.full(cells - 1, -1.0), np.full(cells, 2 + bottom))
    H = sparse.kron(wide, even) + sparse.kron(flat * sparse.eye(cells), odd)
    levels = 2 + bottom - 2 * np.cos(np.pi * np.arange(1, cells + 1) / (cells + 1))
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-beta", beta,
                           "-mu 0 -linear_scaling -backend selinv")
    assert abs(result["electrons"] - 2 * (cells * expit(-beta * flat) + expit(-beta * levels).sum())) <= 4e-8 * cells


def test_a_wall_does_not_hide_a_resonance(program):
    n, mu = 12000, 0.311107817466  # the level of a lone defect of energy 0
    H = chain(np.full(n - 1, -0.5), (-1.0) ** np.arange(n))
    for site in range(100, n - 2500, 62):
        H[site, site], H[site + 14, site + 14] = -6e-5, 6e-5
    H[n - 2, n - 2] = 1e6
    against_exact(program, "-hamiltonian", program.write("H.mtx", H), "-kT 0", tol=1e-5, options=f"-mu {mu}")


def test_a_cold_metal_is_recognised_before_any_cooling(program):
    result = program.solve("-lattice 128x128 -beta 1052 -electrons 500 -linear_scaling -checkpoint job.ckpt")
    program.solve("-lattice 128x128 -beta 1052 -electrons 500 -checkpoint exact.ckpt")
    assert not result["linear_scaling"]
    assert (program.folder / "job.ckpt").stat().st_size == (program.folder / "exact.ckpt").stat().st_size
