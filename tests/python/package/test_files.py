"""read and read_system against what SciPy wrote, and against the program for the formats that only it knows."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import exact
import fermipole

CORPUS = Path(__file__).resolve().parents[2] / "fuzz/corpus"
CHAIN = "chain\n1\n3\n1 1 1\n-1 0 0 1 1 -1.0 0.0\n0 0 0 1 1 0.5 0.0\n1 0 0 1 1 -1.0 0.0\n"


@pytest.mark.parametrize("is_complex", [False, True])
def test_what_scipy_wrote(tmp_path, is_complex):
    a = scipy.sparse.triu(exact.hermitian(20, 1, is_complex), format="csr")
    scipy.io.mmwrite(str(tmp_path / "a é.mtx"), a, precision=17)
    scipy.sparse.save_npz(tmp_path / "a.npz", a)
    for path in (tmp_path / "a é.mtx", str(tmp_path / "a.npz")):
        read = fermipole.read(path)
        assert read.format == "csr" and read.dtype == a.dtype and (read != a).nnz == 0


def test_a_supercell_with_its_units(tmp_path):
    (tmp_path / "chain_hr.dat").write_text(CHAIN)
    ring = 0.5 * np.eye(5) - np.roll(np.eye(5), 1, 0) - np.roll(np.eye(5), -1, 0)
    assert (fermipole.read(tmp_path / "chain_hr.dat", supercell="5x1x1").toarray() == ring).all()
    system = fermipole.read_system(tmp_path / "chain_hr.dat", supercell=(5, 1, 1))
    assert (system.h.toarray() == ring).all() and "Wannier90" in system.format
    assert (system.s, system.units, system.spin, system.electrons) == (None, "ev", 2, None)


def test_two_spins_and_an_overlap(tmp_path):
    matrices = dict(up=exact.hermitian(9, 1), down=exact.hermitian(9, 2, True), s=exact.overlap(9, 3))
    for name, matrix in matrices.items():
        scipy.sparse.save_npz(tmp_path / name, matrix)
    system = fermipole.read_system(tmp_path / "up.npz", tmp_path / "s.npz", hamiltonian_down=tmp_path / "down.npz")
    assert all((read != written).nnz == 0 for read, written in zip([*system.h, system.s], matrices.values()))
    assert system.spin == 1 and system.units is None


@pytest.mark.parametrize("name", ["elsi/good_8", "pexsi_text/good_complex", "abacus_sparse/good_older",
                                  "siesta_tshs/good_gamma", "dftb_square/good_real"])
def test_other_formats_as_the_program_reads_them(tmp_path, name):
    subprocess.run([os.environ["FERMIPOLE"], "convert", CORPUS / name, tmp_path / "a.mtx"], check=True)
    expected = scipy.io.mmread(str(tmp_path / "a.mtx")).toarray()
    assert expected.any() and (fermipole.read(CORPUS / name).toarray() == expected).all()


def test_errors_name_the_file_and_line(tmp_path):
    (tmp_path / "bad.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 0,5\n")
    with pytest.raises(fermipole.InputError, match=r"bad\.mtx\D*3"):
        fermipole.read(tmp_path / "bad.mtx")
    with pytest.raises(fermipole.InputError, match="absent"):
        fermipole.read(tmp_path / "absent.mtx")
    with pytest.raises(fermipole.InputError, match="super_cell"):
        fermipole.read(CORPUS / "elsi/good_8", super_cell=2)
