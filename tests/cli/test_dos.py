"""`fermipole dos`."""
import io
import json

import numpy as np
import pytest
import scipy.linalg

from oracle import random_pencil


@pytest.mark.parametrize("is_complex, ranks, group", [(False, 1, 1), (True, 3, 1), (True, 4, 2)])
def test_window_density_integral_and_local_density(program, backend, is_complex, ranks, group):
    H, S = random_pencil(30, 7, is_complex)
    output = program.run("dos -hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S),
                         "-emin -1.5 -emax 2.5 -points 9 -ldos local.txt -json out.json", backend,
                         "-ranks_per_pole", group, ranks=ranks).stdout
    result = json.loads((program.folder / "out.json").read_text())
    energies = np.linspace(-1.5, 2.5, 9)
    levels, vectors = scipy.linalg.eigh(H, S)
    lorentzians = 2 * 0.5 / np.pi / (np.subtract.outer(levels, energies) ** 2 + 0.5 ** 2)
    local = (vectors * (S @ vectors).conj()).real @ lorentzians
    assert result["energy"] == list(energies)
    assert np.allclose(result["dos"], lorentzians.sum(axis=0), rtol=1e-10)
    assert result["integrated_dos"] == [2 * (levels < energy).sum() for energy in energies]
    assert abs(np.loadtxt(program.folder / "local.txt") - local).max() <= 1e-10
    table = "".join(line + "\n" for line in output.splitlines() if not line.startswith("["))
    assert np.allclose(np.loadtxt(io.StringIO(table)).T, [energies, result["dos"], result["integrated_dos"]])


def test_energies_on_levels_count_the_states_strictly_below(program, backend):
    H = np.kron(np.diag([1.0, 1.0, 2.0]), [[0, 1], [1, 0]])
    program.run("dos -hamiltonian", program.write("H.mtx", H), "-emin -2 -emax 2 -points 5 -spin 1 -json out.json",
                backend)
    assert json.loads((program.folder / "out.json").read_text())["integrated_dos"] == [0, 1, 3, 3, 5]
    program.run("dos -lattice 4x4 -disorder 0 -emin 0 -emax 4 -points 5 -spin 1 -json out.json", backend)
    assert json.loads((program.folder / "out.json").read_text())["integrated_dos"] == [0, 1, 5, 11, 15]


def test_empty_window_is_refused(program):
    assert "-emin" in program.refused("dos -lattice 4 -emin 1 -emax 1")
