"""fermipole convert, against scipy and against binary files taken apart with numpy."""
import gzip

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def unsymmetric(is_complex):
    random = np.random.default_rng(2)
    values = random.normal(size=(9, 9)) + (1j * random.normal(size=(9, 9)) if is_complex else 0)
    return values * (random.random((9, 9)) < 0.4)


def read_elsi(path):
    content = path.read_bytes()
    word = "<i8" if content[4:8] == bytes(4) else "<i4"
    magic, _, is_complex, n, _, entries = np.frombuffer(content, word, 6)
    assert magic == 170915
    size = np.dtype(word).itemsize
    starts = np.append(np.frombuffer(content, word, n, 16 * size) - 1, entries)
    rows = np.frombuffer(content, "<i4", entries, (16 + n) * size) - 1
    values = np.frombuffer(content, "<c16" if is_complex else "<f8", -1, (16 + n) * size + 4 * entries)
    return scipy.sparse.csc_matrix((values, rows, starts), (n, n)).toarray()


@pytest.mark.parametrize("is_complex, ranks", [(False, 1), (True, 3)])
def test_a_chain_of_formats_loses_nothing(program, is_complex, ranks):
    matrix = unsymmetric(is_complex)
    program.run("convert", program.write("a b.mtx", matrix), "b.csc", ranks=ranks)
    written = read_elsi(program.folder / "b.csc")
    assert np.array_equal(written, matrix) and written.dtype == matrix.dtype
    program.run("convert b.csc c.data -format petsc", ranks=ranks)
    assert (program.folder / "c.data").read_bytes()[:8].lstrip(b"\0").startswith((1211216).to_bytes(3, "big"))
    program.run("convert c.data d.mtx.gz", ranks=ranks)
    written = scipy.io.mmread(gzip.open(program.folder / "d.mtx.gz")).toarray()
    assert np.array_equal(written, matrix) and written.dtype == matrix.dtype


def test_standard_output_gets_the_matrix_alone(program):
    (program.folder / "chain_hr.dat").write_text("chain\n1\n2\n2 2\n-1 0 0 1 1 -2 0\n1 0 0 1 1 -2 0\n")
    lines = program.run("convert chain_hr.dat /dev/stdout -supercell 2x1x1").stdout.splitlines()
    assert lines == ["%%MatrixMarket matrix coordinate real general", "2 2 2", "1 2 -2", "2 1 -2"]


def test_mistakes_are_refused_and_nothing_is_lost(program):
    source = program.folder / program.write("a.mtx", unsymmetric(False))
    original = source.read_bytes()
    assert "same file" in program.refused("convert a.mtx ./a.mtx", ranks=2)
    assert "absent.mtx" in program.refused("convert absent.mtx a.mtx")
    assert "absent/b.mtx" in program.refused("convert a.mtx absent/b.mtx")
    assert "Wannier90" in program.refused("convert a.mtx b.mtx -supercell 2x2x2")
    assert "-format" in program.refused("convert a.mtx b.mtx -format hdf5")
    assert "OUT" in program.refused("convert a.mtx")
    assert source.read_bytes() == original and list(program.folder.iterdir()) == [source]


def test_files_of_other_projects(program, data):
    for name in "elsi/H_real.csc", "elsi/S_cmplx_int4.csc":
        program.run("convert", data / name, "out.mtx")
        assert np.array_equal(program.read("out.mtx"), read_elsi(data / name))
    program.run("convert", data / "elses/BNZ30_A.mtx", "out.mtx")
    assert np.array_equal(program.read("out.mtx"), program.read(data / "elses/BNZ30_A.mtx"))

    words = np.array((data / "pexsi/lap2dr.matrix").read_text().split(), float)
    n, entries = words[1:3].astype(int)
    starts, rows, values = np.split(words[4:], [n + 1, n + 1 + entries])
    program.run("convert", data / "pexsi/lap2dr.matrix", "out.mtx")
    assert np.array_equal(program.read("out.mtx"), scipy.sparse.csc_matrix((values, rows - 1, starts - 1)).toarray())


def test_a_silicon_supercell_has_the_bands_of_its_k_points(program, data):
    path = data / "wannier90/silicon_hr.dat"
    words = path.read_text().split("\n", 1)[1].split()
    orbitals, vectors = int(words[0]), int(words[1])
    table = np.array(words[2 + vectors:], float).reshape(vectors, orbitals, orbitals, 7)
    hoppings = (table[..., 5] + 1j * table[..., 6]) / np.array(words[2:2 + vectors], float)[:, None, None]
    k_points = np.array(list(np.ndindex(3, 2, 1))) / (3, 2, 1)
    phases = np.exp(2j * np.pi * k_points @ table[:, 0, 0, :3].T)
    bands = np.linalg.eigvalsh(np.einsum("kr,rnm->kmn", phases, hoppings))
    program.run("convert", path, "out.mtx -supercell 3x2x1 -wsvec none", ranks=2)
    assert np.abs(np.linalg.eigvalsh(program.read("out.mtx")) - np.sort(bands, axis=None)).max() < 1e-12
