"""What release 0.1.0 left with its users still works: checkpoints, symbols, structures and JSON keys."""
import lzma
import os
import re
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from conftest import program  # noqa: F401
from oracle import diagonalise, find_mu

RELEASE = Path(__file__).parent / "release-0.1.0"
HEADER_BYTES, RECORD_BYTES = 48, 72

# The release wrote checkpoints/NAME.xz with these options, on the matrices of write_matrices.
JOBS = {
    "mu": "-hamiltonian short.mtx -beta 200 -mu -0.9",
    "overlap": "-hamiltonian short.mtx -overlap overlap.mtx -beta 200 -mu -0.9",
    "cold": "-hamiltonian short.mtx -kT 0 -mu 0.0625",
    "electrons": "-hamiltonian short.mtx -overlap overlap.mtx -beta 200 -electrons 7.5",
    "electrons_in_gap": "-hamiltonian short.mtx -beta 200 -electrons 16",
    "linear": "-hamiltonian long.mtx -beta 200 -mu 0.0625 -tol 1e-5 -linear_scaling",
    "linear_electrons": "-hamiltonian long.mtx -beta 200 -electrons 1000 -tol 1e-5 -linear_scaling",
}
KEYS = """version lattice hamiltonian overlap n complex ranks groups threads backend poles npoles factorizations
level_counts fallbacks workspace_retries restored kT mu electrons band_energy entropy free_energy emin emax gap
error_bound truncation_error rounding_error filling_error entropy_error linear_scaling parts radius largest_radius
seconds load_imbalance peak_rss_mb""".split()


def write_matrices(program):  # noqa: F811
    """Chains with a gap, whose entries are exact in binary, so that every machine gets the same fingerprint."""
    def chain(diagonal, bond):
        return np.diag(diagonal) + bond * (np.eye(len(diagonal), k=1) + np.eye(len(diagonal), k=-1))

    matrices = {"short.mtx": chain(np.resize([0.75, -0.5, 0.625, -0.75], 16), -0.5),
                "long.mtx": chain(np.resize([1.0, -1.0], 1000), -0.5), "overlap.mtx": chain(np.ones(16), 0.46875)}
    for name, matrix in matrices.items():
        program.write(name, matrix)
    return matrices


def record_ends(checkpoint):
    ends = [HEADER_BYTES]
    while ends[-1] < len(checkpoint):
        ends.append(ends[-1] + RECORD_BYTES + struct.unpack_from("<Q", checkpoint, ends[-1] + RECORD_BYTES - 16)[0])
    return ends[1:]


def cut_at(checkpoint, length):
    """Records are only appended, so this is the file that the release had written at that point of the job."""
    header = checkpoint[:32] + struct.pack("<Q", length)
    return header + struct.pack("<Q", zlib.crc32(header)) + checkpoint[HEADER_BYTES:length]


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("name", JOBS)
def test_a_checkpoint_resumes_with_its_work(program, name, finished):  # noqa: F811
    matrices = write_matrices(program)
    checkpoint = lzma.decompress((RELEASE / "checkpoints" / f"{name}.xz").read_bytes())
    ends = record_ends(checkpoint)
    stored = len(ends) if finished else 2 * len(ends) // 3
    file = program.folder / "job.ckpt"
    file.write_bytes(cut_at(checkpoint, ends[stored - 1]))
    result = program.solve(JOBS[name], "-checkpoint job.ckpt", ranks=1 if finished or "electrons" in name else 2)

    assert result["restored"] >= stored > 0
    assert file.read_bytes()[HEADER_BYTES:ends[stored - 1]] == checkpoint[HEADER_BYTES:ends[stored - 1]]
    if finished:
        assert file.read_bytes() == checkpoint
        assert result["linear_scaling"] or result["factorizations"] == 0
    assert result["linear_scaling"] == ("linear" in name)
    assert set(KEYS) <= set(result)

    words = JOBS[name].split()
    options = dict(zip(words[::2], words[1::2]))
    H, S, beta = matrices[options["-hamiltonian"]], matrices.get(options.get("-overlap")), options.get("-beta", "inf")
    exact = diagonalise(H, float(beta), float(options.get("-mu", 0.0625)), S)
    if name == "electrons":
        exact = diagonalise(H, float(beta), find_mu(exact.levels, float(beta), 7.5), S)
    assert abs(result["density"] - exact.density).max() <= 4 * float(options.get("-tol", 1e-8))


def write_folding_model(path):
    """Two orbitals with hoppings to 5 x 5 cells, whose sums depend on their order in the last bit."""
    cells = [(x, y) for x in range(-2, 3) for y in range(-2, 3)]
    lines = [f"{x} {y} 0 {m} {n} {(m + n) / (7 + 3 * x * x + y * y + x * y):.6f} 0" for x, y in cells
             for n in (1, 2) for m in (1, 2)]
    path.write_text("\n".join(["model", "2", "25", " ".join("1" * 15), " ".join("1" * 10), *lines, ""]))


def test_a_supercell_that_folds_its_hoppings_is_the_same_matrix(program):  # noqa: F811
    write_folding_model(program.folder / "model_hr.dat")
    (program.folder / "job.ckpt").write_bytes(lzma.decompress((RELEASE / "checkpoints/folded.xz").read_bytes()))
    result = program.solve("-hamiltonian model_hr.dat -supercell 2x2x1 -kT 0.1 -mu 0.3 -checkpoint job.ckpt",
                           "-write_hamiltonian H.mtx")
    assert result["restored"] > 0 and result["factorizations"] == 0
    assert abs(result["density"] - diagonalise(program.read("H.mtx"), 10, 0.3).density).max() <= 2e-8


def declarations(folder):
    text = "".join(path.read_text() for path in sorted(folder.glob("*.h")))
    return " ".join(re.sub(r"/\*.*?\*/", "", text, flags=re.S).split())


def functions(text):
    """The types of each function's arguments."""
    return {name: re.sub(r"\w+(\[\w*\])?(?=,|$)", r"\1", arguments)
            for name, arguments in re.findall(r"FP_EXTERN PetscErrorCode (\w+)\(([^;]*)\);", text)}


def test_every_function_is_exported_with_its_arguments():
    old, new = (functions(declarations(top / "include/fermipole")) for top in (RELEASE, RELEASE.parents[2]))
    exported = subprocess.run([os.environ["NM"], "-D", "--defined-only", os.environ["FERMIPOLE_LIBRARY"]],
                              check=True, capture_output=True, text=True).stdout.split()
    assert len(old) > 50 and set(old) <= set(exported)
    assert {name: new[name] for name in old} == old


def test_only_enumerations_and_the_solvers_own_structures_grow_and_only_at_their_ends():
    old, new = ({name: (kind, body.strip(" ,")) for kind, body, name in
                 re.findall(r"typedef (struct|enum) \{([^}]*)\} (\w+);", declarations(top / "include/fermipole"))}
                for top in (RELEASE, RELEASE.parents[2]))
    assert {"FPReport", "FPArraysResult", "FPPhase"} <= set(old)
    for name, (kind, body) in old.items():
        may_grow = name in ("FPReport", "FPPrediction") or (kind == "enum" and name != "FPPhase")
        assert new[name][1].startswith(body) if may_grow else new[name][1] == body, name
