"""The program's input and output files: other people's readers take them, and faults give one message and a status."""
import gzip
import resource
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np

JOB = "-beta 5 -mu 1.5"
HEADER = "%%MatrixMarket matrix coordinate real symmetric\n"


def test_a_file_saved_on_windows_gives_the_right_density(program):
    text = HEADER.upper() + "% Schrödinger\n\n2\t2\t3\n1 2 -5D-1\n2 2 0.2d1\n1 1 1"
    (program.folder / "my matrix.TXT").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))
    levels, vectors = np.linalg.eigh([[1, -0.5], [-0.5, 2]])
    expected = vectors**2 @ (2 / (1 + np.exp(5 * (levels - 1.5))))
    result = program.solve("-hamiltonian", Path("my matrix.TXT"), JOB, ranks=3)
    assert np.abs(result["density"] - expected).max() < 2e-8


def test_density_formats_hold_the_same_numbers(program):
    job = "-lattice 4x3 -disorder 1 " + JOB
    density = program.solve(job, "-density_matrix p.mtx", ranks=2)["density"]
    assert program.read("p.mtx").dtype == float and np.abs(program.read("p.mtx").diagonal() - density).max() < 1e-14
    program.run("solve", job, "-density d.h5", ranks=2)
    with h5py.File(program.folder / "d.h5") as file:
        assert np.array_equal(file["density"], density) and list(file["density"].attrs["lattice"]) == [4, 3, 1]
    program.run("solve", job, "-density d.vti", ranks=2)
    image = ElementTree.parse(program.folder / "d.vti").find("ImageData")
    assert image.get("WholeExtent") == "0 3 0 2 0 0"
    assert np.array_equal(np.array(image.find("Piece/PointData/DataArray").text.split(), float), density)


def test_bad_files_give_one_message(program):
    (program.folder / "comma.mtx").write_text(HEADER + "2 2 2\n1 1 1\n2 2 1,5\n")
    assert "comma.mtx, line 4: '1,5'" in program.refused("solve -hamiltonian comma.mtx", JOB, ranks=3)
    assert "lattice" in program.refused("solve -hamiltonian comma.mtx -density d.vtk", JOB)
    (program.folder / "short.mtx").write_text(HEADER + "9 9 4000000000\n1 1 1\n")
    assert "promises more" in program.refused("solve -hamiltonian short.mtx", JOB, ranks=2)


def test_a_failed_write_keeps_the_earlier_file(program):
    """The cap leaves room for MPI's own files, but not for the matrix."""
    (program.folder / "chain_hr.dat").write_text("chain\n1\n1\n3\n0 0 0 1 1 1 1\n")
    (program.folder / "out.mtx").write_text("earlier")
    message = program.refused("convert chain_hr.dat out.mtx -supercell 200000", status=4,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9 << 20, 9 << 20)))
    assert "out.mtx" in message and (program.folder / "out.mtx").read_text() == "earlier"
    assert sorted(path.name for path in program.folder.iterdir()) == ["chain_hr.dat", "out.mtx"]
