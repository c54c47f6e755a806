"""Matrices from other projects. These run when their folder is there."""
import json
from pathlib import Path

import scipy.io

from oracle import MATRICES, assert_matrices, diagonalise


def test_reference_cases(program, backend, data):
    for case in json.loads((data / "references.json").read_text()):
        words = []
        for key, value in case.items():
            if key != "expect":
                words += ["-" + key, data / value if key in ("hamiltonian", "overlap") else value]
        result, expect = program.solve(*words, "-tol 1e-10", backend), case["expect"]
        assert result["n"] == expect["n"]
        for key in ("electrons", "band_energy", "free_energy"):
            assert abs(result[key] - expect[key]) <= 1e-8 * expect["n"], (case["hamiltonian"], key)
        assert abs(result["density"][:3] - expect["density_first_3"]).max() <= 1e-8


def test_cold_elsi_pair(program, backend, data):
    result = program.solve("-hamiltonian", data / "elsi/H_real.csc", "-overlap", data / "elsi/S_real.csc",
                           "-kT 1e-6 -electrons 224 -tol 1e-10", backend, ranks=2)
    assert f"{result['band_energy']:.6f}" == "-2622.882145"


def test_benzene_entry_by_entry(program, backend, data):
    files = [Path(data / "elses" / name) for name in ("BNZ30_A.mtx", "BNZ30_B.mtx")]
    program.solve("-hamiltonian", files[0], "-overlap", files[1], "-kT 0.02 -mu -0.4", MATRICES, backend, ranks=3)
    H, S = (scipy.io.mmread(str(file)).toarray() for file in files)
    exact, stored = diagonalise(H, 50, -0.4, S), program.read("P.mtx") != 0
    assert stored[(H != 0) | (S != 0)].all()
    assert_matrices(program, exact, stored, S, 1e-8)
