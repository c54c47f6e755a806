"""Walls, nearly singular overlaps and narrow densities of states, through the program. tests/accuracy has many more."""
import json

import numpy as np
import pytest
from oracle import MATRICES, diagonalise


def chain(onsite, bond=-1.0):
    return np.diag(np.asarray(onsite, float)) + bond * (np.eye(len(onsite), k=1) + np.eye(len(onsite), k=-1))


def on_pattern(error, *matrices):
    return abs(error * (sum(abs(matrix) for matrix in matrices) + np.eye(len(error)) > 0)).max()


@pytest.mark.parametrize("wall", [1e6, 1e10, 3e38])
def test_a_wall_does_not_show_in_the_energies(program, wall):
    """To 1 / wall^2, the wall only lowers its neighbour by 1 / wall."""
    H, exact = chain([0, 0, wall]), diagonalise(chain([0, -1 / wall]), 100, 0)
    spread = np.array([[1, 0], [0, 1], [0, 1 / wall]])
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-kT 0.01 -electrons 2", MATRICES)
    for key in ("band_energy", "free_energy"):
        assert abs(result[key] - getattr(exact, key)) <= min(result["energy_error"], 5e-8)
    error = on_pattern(program.read("E.mtx") - spread @ exact.E @ spread.T, H)
    assert error <= min(result["energy_density_matrix_error"], 5e-8)
    assert "errors at most" in result["summary"]


def test_walls_of_both_signs_cost_few_poles(program, backend):
    onsite = np.zeros(40)
    free = program.solve("-hamiltonian", program.write("H.mtx", chain(onsite)), "-kT 0.01 -mu -0.5", backend)
    walls = {0: 3e38, 1: -1e12, 38: -1e30, 39: 1e12}
    onsite[list(walls)] = list(walls.values())
    result = program.solve("-hamiltonian", program.write("H.mtx", chain(onsite)), "-kT 0.01 -mu -0.5", backend)
    exact = np.concatenate([[0, 2], diagonalise(chain(np.zeros(36)), 100, -0.5).density, [2, 0]])
    assert abs(result["density"] - exact).max() <= result["density_matrix_error"] + 1e-11 <= 4e-8
    assert result["factorizations"] <= 3 * free["factorizations"]


def test_walls_do_not_blur_the_levels(program):
    file = program.write("H.mtx", chain([1e10] + [0] * 198 + [1e10]))
    program.run("dos -hamiltonian", file, "-emin -1 -emax 1 -points 21 -json dos.json")
    dos = json.loads((program.folder / "dos.json").read_text())
    levels = -2 * np.cos(np.pi * np.arange(1, 199) / 199)
    assert dos["integrated_dos"] == list(2 * np.searchsorted(levels, dos["energy"]))
    waves = np.sin(np.pi * np.outer(np.arange(200), np.arange(1, 11)) / 199)
    result = program.solve("-hamiltonian", file, "-kT 0 -electrons 20")
    assert abs(result["density"] - 4 / 199 * (waves ** 2).sum(axis=1)).max() <= 2e-8


def nearly_dependent(program, distance, new_level):
    """A ninth function repeats the fourth but for `distance` times a new, empty orbital. H and S are exact."""
    H, basis = np.pad(chain(np.resize([0.25, -0.5, 0, 0.125], 8)), (0, 1)), np.eye(9)
    exact = diagonalise(H[:8, :8], 16, 0.1)
    H[8, 8], basis[3, 8], basis[8, 8] = new_level, 1, distance
    H, S = basis.T @ H @ basis, basis.T @ basis
    job = ["-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S), "-beta 16 -mu 0.1"]
    return job, H, S, exact


@pytest.mark.parametrize("distance, new_level, backend_option",
                         [(2.0 ** -17, 2.0 ** 26, "-backend selinv"), (2.0 ** -17, 2.0 ** 26, "-backend mumps"),
                          (2.0 ** -6, 16.0, "-backend selinv"), (2.0 ** -11, 16.0, "-backend auto")])
def test_a_nearly_singular_overlap_gives_the_density_matrix(program, distance, new_level, backend_option):
    job, H, S, exact = nearly_dependent(program, distance, new_level)
    result = program.solve(*job, backend_option, "-density_matrix P.mtx")
    assert on_pattern(program.read("P.mtx") - np.pad(exact.P, (0, 1)), H, S) <= result["density_matrix_error"] <= 1e-6
    assert 0.5 < result["overlap_condition"] / np.linalg.cond(S) < 2
    assert ("nearly singular" in result["summary"]) == (distance < 1e-3)


def test_entries_that_poles_cannot_give_are_refused_and_the_energy_is_not(program, backend):
    job, _, _, exact = nearly_dependent(program, 2.0 ** -12, 16.0)
    assert "overlap" in program.refused("solve", *job, backend, "-density_matrix P.mtx", status=3)
    assert not (program.folder / "P.mtx").exists()
    result = program.solve(*job, backend)
    assert abs(result["band_energy"] - exact.band_energy) <= min(result["energy_error"], 1e-7)


def test_a_dependence_that_no_small_neighbourhood_shows_is_found(program):
    """The overlap's least eigenvalue belongs to a wave along the whole ring."""
    n = 600
    ring = np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), -1, axis=0)
    H, S = -ring, np.eye(n) + (0.5 - 1e-7) * ring
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
                           "-beta 16 -mu 0.1 -backend selinv -density_matrix P.mtx")
    band = 2 * np.cos(2 * np.pi * np.arange(n) / n)
    norm = 1 + (0.5 - 1e-7) * band
    diagonal = np.mean((1 - np.tanh(8 * (-band / norm - 0.1))) / norm)
    assert abs(program.read("P.mtx").diagonal() - diagonal).max() <= min(result["density_matrix_error"], 1e-7)
    assert 1e6 < result["overlap_condition"] < 1e8 and "nearly singular" in result["summary"]


def test_the_density_of_states_is_right_in_a_gap_with_a_small_broadening(program, backend):
    """Haldane's model, whose diagonal is zero."""
    step, one = np.roll(np.eye(6), 1, axis=1), np.eye(6)
    x, y = np.kron(one, step), np.kron(step, one)
    H = np.kron(-(np.eye(36) + x + y), [[0, 1], [0, 0]]) + np.kron(0.1j * (x + y.T + x.T @ y), [[1, 0], [0, -1]])
    H = H + H.conj().T
    job = ["dos -hamiltonian", program.write("H.mtx", H), "-emin -0.4 -emax 0.4 -points 5", backend]
    program.run(*job, "-broadening 1e-6 -json dos.json")
    dos = json.loads((program.folder / "dos.json").read_text())
    exact = 2 / np.pi * (1 / (np.linalg.eigvalsh(H) - np.c_[dos["energy"]] - 1e-6j)).imag.sum(axis=1)
    assert abs(dos["dos"] / exact - 1).max() <= 1e-5
    assert "-broadening" in program.refused(*job, "-broadening 1e-14", status=3)
