"""`fermipole solve` with mu given."""
import json
import os

import numpy as np
import pytest

from oracle import MATRICES, assert_matrices, assert_totals, clean_square_levels, diagonalise, random_pencil, totals


def test_every_layout_gives_the_diagonalised_density(program, backend):
    job = "-lattice 14x11 -disorder 0.3 -beta 1052 -mu 1.7 -tol 1e-9 -write_hamiltonian H.mtx " + backend
    first = program.solve(job)
    exact = diagonalise(program.read("H.mtx"), 1052, 1.7)
    assert first["error_bound"] <= 1e-9
    assert_totals(first, exact, 1e-9)
    for ranks, group, groups in [(2, 1, 2), (2, 2, 1), (3, 1, 3), (3, 2, 1), (4, 1, 4), (4, 2, 2), (5, 2, 2)]:
        result = program.solve(job, "-ranks_per_pole", group, ranks=ranks)
        assert (result["ranks"], result["groups"]) == (ranks, groups)
        assert abs(result["density"] - exact.density).max() <= 2e-9
        assert abs(result["density"] - first["density"]).max() <= 1e-11
        assert abs(result["band_energy"] - first["band_energy"]) <= 1e-11


@pytest.mark.parametrize("lattice", ["1", "2", "37 -open", "2x1x2", "5x4x3 -hopping_disorder", "6x6 -flux 0.25"])
def test_lattices(program, backend, lattice):
    result = program.solve("-lattice", lattice, "-disorder 0.5 -beta 40 -mu 1.9 -write_hamiltonian H.mtx", MATRICES,
                           backend)
    H = program.read("H.mtx")
    exact = diagonalise(H, 40, 1.9)
    assert_matrices(program, exact, H, None, 1e-8)
    assert_totals(result, exact, 1e-8)


def test_ring_with_flux_is_not_transposed(program, backend):
    result = program.solve("-lattice 9 -flux 0.3 -disorder 0.4 -beta 30 -mu 1.1 -write_hamiltonian H.mtx", MATRICES,
                           backend, "-ranks_per_pole 2", ranks=2)
    H = program.read("H.mtx")
    exact = diagonalise(H, 30, 1.1)
    assert result["complex"] and abs((exact.P - exact.P.T) * (H != 0)).max() > 1e-2
    assert_matrices(program, exact, H, None, 1e-8)


@pytest.mark.parametrize("is_complex, spin, ranks", [(False, 2, 1), (True, 1, 3)])
def test_overlap_on_another_pattern_needs_no_bounds(program, backend, is_complex, spin, ranks):
    H, S = random_pencil(60, 1, is_complex, overlap=0.02)
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
                           "-kT 0.02 -mu 0.3 -spin", spin, MATRICES, backend, ranks=ranks)
    exact = diagonalise(H, 50, 0.3, S, spin)
    assert result["emin"] <= exact.levels[0] and exact.levels[-1] <= result["emax"]
    assert_matrices(program, exact, H, S, 1e-8)
    assert_totals(result, exact, 1e-8)
    assert abs(result["density"] - exact.density).max() <= 2e-8 * np.linalg.cond(S) ** 0.5


def test_complex_file_with_real_values_takes_the_real_path(program):
    H = random_pencil(20, 2)[0].astype(complex)
    assert not program.solve("-hamiltonian", program.write("H.mtx", H), "-beta 5 -mu 0")["complex"]


@pytest.mark.parametrize("options", ["", "-ranks_per_pole 1", "-ranks_per_pole 9"])
def test_more_ranks_than_rows_and_poles(program, backend, options):
    H = np.array([[0.0, 1.0], [1.0, 0.5]])
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-beta 1 -electrons 1.5 -tol 1e-6", options,
                           backend, ranks=5)
    assert abs(result["density"] - diagonalise(H, 1, result["mu"]).density).max() <= 2e-6
    assert abs(result["electrons"] - 1.5) <= 4e-6


@pytest.mark.parametrize("beta", [20, 400])
def test_entropy_of_a_metal(program, backend, beta):
    result = program.solve("-lattice 20x20 -disorder 0 -mu 1.43 -tol 1e-10 -beta", beta, backend)
    exact = totals(clean_square_levels(20), beta, 1.43)
    assert exact.entropy > 1e-2 and abs(result["entropy"] - exact.entropy) <= 400e-8
    assert abs(result["free_energy"] - exact.free_energy) <= 400e-9


@pytest.mark.parametrize("filling", ["-mu 2", "-electrons 256"])
def test_cold_degenerate_lattice(program, backend, filling):
    result = program.solve("-lattice 16x16 -disorder 0 -beta 1e6 -tol 1e-9", filling, backend)
    assert abs(result["density"] - 1).max() <= 2e-9  # by particle-hole symmetry
    assert_totals(result, totals(clean_square_levels(16), 1e6, result["mu"]), 1e-9)
    if result["backend"] == "selinv" and filling == "-mu 2":
        assert result["fallbacks"] > 0 and "redone with pivoting" in result["summary"]


@pytest.mark.parametrize("beta, mu", [(1052, -7), (1052, 30), (1e-6, 2), (0.3, 100)])
def test_mu_outside_the_spectrum_and_great_heat(program, backend, beta, mu):
    H, S = random_pencil(25, 3)
    for overlap in (None, S):
        option = ["-overlap", program.write("S.mtx", S)] if overlap is not None else []
        result = program.solve("-hamiltonian", program.write("H.mtx", H), *option, "-beta", beta, "-mu", mu, MATRICES,
                               backend)
        exact = diagonalise(H, beta, mu, overlap)
        assert_matrices(program, exact, H, overlap, 1e-8)
        assert_totals(result, exact, 1e-8)


@pytest.mark.parametrize("ranks", [1, 3])
def test_mumps_gets_more_workspace(program, ranks):
    result = program.solve("-lattice 24x24 -disorder 0 -beta 1e4 -mu 2 -backend mumps -mat_mumps_icntl_14 0",
                           "-ranks_per_pole", ranks, ranks=ranks)
    assert result["workspace_retries"] > 0
    assert_totals(result, totals(clean_square_levels(24), 1e4, 2), 1e-8)


def test_very_cold_insulator_finds_its_gap(program, backend):
    result = program.solve("-lattice 12x12 -disorder 0 -stagger 0.5 -beta 1e6 -mu 2", backend)
    assert result["gap"] > 0 and result["npoles"] <= 12
    assert_totals(result, totals(clean_square_levels(12, 0.5), 1e6, 2), 1e-8)


def test_kelvin(program):
    for units, boltzmann in [("", 3.166811563e-6), ("-units rydberg", 6.333623127e-6), ("-units eV", 8.617333262e-5)]:
        assert program.solve("-lattice 4 -mu 1 -temperature 300", units)["kT"] == pytest.approx(300 * boltzmann, 1e-9)


def test_auto_takes_mumps_only_while_it_is_quick(program):
    for lattice, expected in [("32x32", "mumps"), ("128x128", "selinv")]:
        program.run("solve -beta 1052 -mu 1.5 -dry_run -json out.json -lattice", lattice)
        assert json.loads((program.folder / "out.json").read_text())["backend"] == expected


def test_json_keys_options_file_and_log_view(program):
    (program.folder / "job.txt").write_text("# a comment\n-lattice 6x6\n-beta 2D1\n-mu 2\n")
    result = program.solve("-options_file job.txt -log_view")
    assert result["kT"] == 0.05 and "FPFactor" in result["summary"] and "FPInvert" in result["summary"]
    assert set("n ranks groups backend poles npoles factorizations mu electrons band_energy entropy free_energy "
               "error_bound seconds peak_rss_mb version".split()) <= set(result)
    assert result["seconds"]["total"] >= sum(t for phase, t in result["seconds"].items() if phase != "total")


def test_file_names_stay_text_in_json(program):
    name = program.write('a "b" \\ é.mtx', np.eye(2))
    assert program.solve("-hamiltonian", name, "-beta 1 -mu 1")["hamiltonian"] == str(name)


def test_a_run_without_mpirun_needs_no_temporary_folder_that_others_share(program):
    """Open MPI would make its folder inside this file."""
    (program.folder / "taken").touch()
    environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": str(program.folder / "taken")}
    assert program.solve("-lattice 4 -disorder 0 -beta 1 -mu 1", env=environment)["electrons"] == pytest.approx(4)
