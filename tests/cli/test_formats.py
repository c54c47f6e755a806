"""The files of other programs: random models written in each layout must come back entry for entry."""
import gzip
import io
import json
import re
import resource
import tarfile
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.special
import writers as w

REAL, COMPLEX, OVERLAP = w.random_model(1, 5), w.random_model(2, 4, True), w.random_overlap(3, 5)
DOWN, SPINORS = w.random_model(4, 5), w.random_model(5, 10, True)
SPARSE = {**w.random_model(6, 3), (2, 0, 0): np.zeros((3, 3)), (-2, 0, 0): np.zeros((3, 3))}
REAL_K, COMPLEX_K = w.supercell(REAL), w.supercell(COMPLEX)
EXTENTS, SUPERCELL = (3, 2, 2), "-supercell 3x2x2"


def put(program, files):
    for name, content in files.items():
        (program.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def convert(program, *words, ranks=1):
    program.run("convert", words[0], "out.npz", *words[1:], ranks=ranks)
    return scipy.sparse.load_npz(program.folder / "out.npz").toarray()


def npz(matrix, **options):
    stream = io.BytesIO()
    scipy.sparse.save_npz(stream, matrix, **options)
    return stream.getvalue()


def noncollinear():
    """Four components make a Hermitian spin block of each pair of orbitals."""
    parts = [w.random_model(seed, 5) for seed in range(4)]
    return parts, {R: sum(np.kron(part[R], spin) for part, spin in zip(
        parts, ([[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]))) for R in REAL}


PERIODIC = {
    "hr": (w.wannier_hr(COMPLEX), COMPLEX),
    "hr, shuffled and without zeros": (w.wannier_hr(COMPLEX, bool, shuffle=1), COMPLEX),
    "tb": (w.wannier_tb(COMPLEX), COMPLEX),
    "wanniertools": (w.wanniertools_sparse(COMPLEX), COMPLEX),
    "wanniertools with vectors": (w.wanniertools_sparse(REAL, True), REAL),
    "abacus": (w.abacus_sparse(SPARSE), SPARSE),
    "abacus, newer": (w.abacus_sparse(SPARSE, newer=True), SPARSE),
    "abacus, spinors": (w.abacus_sparse(COMPLEX, newer=True, spins=4), COMPLEX),
    "dftb": (w.dftb_real_space(REAL, [1, 3, 1]), REAL),
    "hsx 1": (w.siesta([REAL], OVERLAP, 1), REAL),
    "hsx 2, spin-orbit": (w.siesta(w.spin_components(SPINORS), OVERLAP, 2), SPINORS),
    "tshs, non-collinear": (w.siesta(noncollinear()[0], OVERLAP, "tshs"), noncollinear()[1]),
}
PLAIN = {
    "abacus triangle": (w.abacus_dense(REAL_K), REAL_K),
    "abacus rows": (w.abacus_dense(COMPLEX_K, "rows"), COMPLEX_K),
    "abacus square": (w.abacus_dense(COMPLEX_K, "square"), COMPLEX_K),
    "dftb square": (w.dftb_square(COMPLEX_K), COMPLEX_K),
    "cp2k": (w.cp2k(REAL_K), REAL_K),
    "cp2k, upper": (w.cp2k(COMPLEX_K, upper=True), COMPLEX_K),
    "cp2k, binary": (w.cp2k(COMPLEX_K, binary=True), COMPLEX_K),
    "pexsi, lower": (w.pexsi(np.tril(COMPLEX_K)), COMPLEX_K),
    "pexsi, binary upper": (w.pexsi(np.triu(REAL_K), binary=True), REAL_K),
    "hsx without a version": (w.siesta([REAL], OVERLAP, 0), REAL_K),
    "csc": (npz(scipy.sparse.csc_matrix(COMPLEX[1, 0, 0], dtype=">c8")), COMPLEX[1, 0, 0]),
    "coo with repeats": (npz(scipy.sparse.coo_matrix(([1, 2, -4], ([0, 0, 1], [1, 1, 1])), dtype="i1")),
                         [[0, 3], [0, -4]]),
    "dia": (npz(scipy.sparse.dia_matrix(REAL[1, 0, 0]), compressed=False), REAL[1, 0, 0]),
    "bsr": (npz(scipy.sparse.bsr_matrix(SPINORS[1, 0, 0], blocksize=(2, 5))), SPINORS[1, 0, 0]),
}


@pytest.mark.parametrize("name", [*PERIODIC, *PLAIN])
def test_a_matrix_comes_back(program, name):
    """Every third one is gzipped, and every fourth read on 3 ranks."""
    content, expected = {**PERIODIC, **PLAIN}[name]
    turn = [*PERIODIC, *PLAIN].index(name)
    content = content.encode() if isinstance(content, str) else content
    put(program, {"file": content if turn % 3 else gzip.compress(content)})
    found = convert(program, "file", SUPERCELL * (name in PERIODIC), ranks=3 if turn % 4 == 2 else 1)
    assert np.array_equal(found, w.supercell(expected, EXTENTS) if name in PERIODIC else expected)


@pytest.mark.parametrize("layout", ["dia", "bsr"])
def test_arrays_in_fortran_order(program, layout):
    dense = SPINORS[1, 0, 0]
    matrix = scipy.sparse.dia_matrix(dense) if layout == "dia" else scipy.sparse.bsr_matrix(dense, blocksize=(2, 5))
    matrix.data = np.asfortranarray(matrix.data)
    put(program, {"file": npz(matrix)})
    assert np.array_equal(convert(program, "file"), dense)


def test_wsvec_is_found_named_or_ignored(program):
    images, spread = w.wsvec(COMPLEX)
    put(program, {"a_tb.dat": w.wannier_tb(COMPLEX), "a_wsvec.dat.gz": gzip.compress(images.encode()),
                  "b_hr.dat": w.wannier_hr(COMPLEX), "c_hr.dat": w.wannier_hr(REAL), "c_wsvec.dat": images})
    assert np.array_equal(convert(program, "a_tb.dat", "-supercell 5x2"), w.supercell(spread, (5, 2, 1)))
    assert np.array_equal(convert(program, "b_hr.dat", "-supercell 4 -wsvec c_wsvec.dat"), w.supercell(spread, [4]))
    assert np.array_equal(convert(program, "a_tb.dat", "-supercell 4 -wsvec none"), w.supercell(COMPLEX, (4, 1, 1)))
    assert "another model" in program.refused("convert c_hr.dat out.mtx")


def test_steps_and_k_points_are_chosen(program):
    put(program, {"steps": w.abacus_sparse(DOWN) + w.abacus_sparse(REAL, step=2),
                  "triangles": w.abacus_dense(2 * REAL_K) + w.abacus_dense(REAL_K),
                  "squares": w.dftb_square(2 * COMPLEX_K, COMPLEX_K)})
    assert np.array_equal(convert(program, "steps", ranks=2), REAL_K)
    assert np.array_equal(convert(program, "steps", "-step 1"), w.supercell(DOWN))
    assert np.array_equal(convert(program, "triangles"), REAL_K)
    assert np.array_equal(convert(program, "squares", "-k_point 2"), COMPLEX_K)
    assert "-k_point" in program.refused("convert squares out.mtx")
    assert "no step 3" in program.refused("convert steps out.mtx -step 3")


def two_spins(program_name):
    """The Hamiltonian's name and all files of a run with spins up and down."""
    if program_name == "siesta":
        return "x.TSHS", {"x.TSHS": w.siesta([REAL, DOWN], OVERLAP, "tshs")}
    if program_name == "abacus":
        return "hrs1_nao.csr", {"hrs1_nao.csr": w.abacus_sparse(REAL, newer=True, spins=2),
                                "hrs2_nao.csr": w.abacus_sparse(DOWN, newer=True, spins=2, spin=2),
                                "sr_nao.csr": w.abacus_sparse(OVERLAP, "S", newer=True)}
    sets = [w.cp2k_cells(REAL), w.cp2k_cells(DOWN, "KS_SPIN_2", binary=True, upper=True),
            w.cp2k_cells(OVERLAP, "S_SPIN_1", upper=True)]
    files = {name: content for cells, _ in sets for name, content in cells.items()}
    return "x-KS_SPIN_1_R_2-1_0.csr", {**files, "job.out": " CP2K| version\n" + sets[0][1] + sets[2][1]}


@pytest.mark.parametrize("name, boltzmann, ranks", [("siesta", 6.333623e-6, 3), ("abacus", 6.333623e-6, 1),
                                                    ("cp2k", 3.166812e-6, 1)])
def test_two_spins_share_one_mu_in_the_units_of_their_files(program, name, boltzmann, ranks):
    path, files = two_spins(name)
    put(program, files)
    result = program.solve("-hamiltonian", path, "-supercell 3x1x1 -temperature 30000 -electrons 13.5",
                           "-density_matrix P.npz", ranks=ranks)
    assert result["kT"] == pytest.approx(30000 * boltzmann, rel=1e-6) and "share one mu" in result["summary"]
    S, total = w.supercell(OVERLAP, (3, 1, 1)), 0
    for spin, model in ("up", REAL), ("down", DOWN):
        levels, vectors = scipy.linalg.eigh(w.supercell(model, (3, 1, 1)), S)
        P = vectors * scipy.special.expit((result["mu"] - levels) / result["kT"]) @ vectors.T
        found = scipy.sparse.load_npz(program.folder / f"P_{spin}.npz").tocoo()
        assert np.abs(found.data - P[found.row, found.col]).max() < 1e-7
        assert np.abs(np.loadtxt(program.folder / f"out_{spin}.txt") - np.diag(P @ S)).max() < 1e-7
        total = total + P
    assert np.trace(total @ S) == pytest.approx(13.5, abs=1e-6)
    assert np.abs(scipy.sparse.load_npz(program.folder / "P.npz").diagonal() - total.diagonal()).max() < 1e-7
    assert np.abs(result["density"] - np.diag(total @ S)).max() < 1e-7


def test_spinors_and_a_lone_channel_hold_one_electron(program):
    put(program, {"x.HSX": w.siesta(w.spin_components(SPINORS), OVERLAP, 1), **two_spins("abacus")[1]})
    assert program.solve("-hamiltonian x.HSX -kT 1 -mu 100")["electrons"] == pytest.approx(10)
    assert program.solve("-hamiltonian hrs2_nao.csr -kT 1 -mu 100")["electrons"] == pytest.approx(5)
    assert np.array_equal(convert(program, "x.HSX", "-part overlap"), np.kron(w.supercell(OVERLAP), np.eye(2)))


@pytest.mark.parametrize("overlap, boltzmann", [("", 8.617333e-5), ("-overlap S.dat", 3.166812e-6)])
def test_a_sparse_model_with_an_overlap_is_in_hartree(program, overlap, boltzmann):
    put(program, {"H.dat": w.wanniertools_sparse(REAL), "S.dat": w.wanniertools_sparse({w.HOME: np.eye(5)})})
    assert program.solve("-hamiltonian H.dat -temperature 1e4 -mu 0", overlap)["kT"] == pytest.approx(1e4 * boltzmann)


def tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("chain_hr.dat"))
    return stream.getvalue()


ONE_WAY = {R: block for R, block in REAL.items() if R != (-1, 0, 0)}
CELLS, LOG = w.cp2k_cells(REAL)


@pytest.mark.parametrize("files, options, cause", [
    ({"f": w.wannier_hr(ONE_WAY)}, "-supercell 2x1x1", r"R = \(1, 0, 0\).*-R is missing"),
    ({"f": w.wannier_hr({**REAL, w.HOME: REAL[w.HOME] + 0.25j * np.eye(5)})}, "", "imaginary part 0.25"),
    ({"f": tar()}, "", "tar archive"),
    ({"f": "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n"}, "", "4 x 4 table.*'4 4'"),
    ({"f": "c\n1\n1\n0 0 0 1 1 0.0 0.0 0.0 0.0 0.0 0.0\n"}, "", "position file.*_hr.dat"),
    ({"f": w.wsvec(REAL)[0]}, "", "_wsvec.dat.*_hr.dat"),
    ({"f": w.abacus_sparse(OVERLAP, "S")}, "", "holds the overlap"),
    ({"f": w.abacus_sparse(REAL, "DM", newer=True)}, "", "matrix DM"),
    ({"f": w.siesta([REAL], OVERLAP, 0)}, SUPERCELL, "no lattice vectors"),
    ({"f": w.cp2k(REAL_K)}, "-step 2", "-step does not apply"),
    (CELLS, "", "-cp2k_log"),
    ({**dict(list(CELLS.items())[:-1]), "x.out": LOG}, "", "_R_9-1_0.csr is missing"),
])
def test_a_refusal_names_the_cause(program, files, options, cause):
    put(program, files)
    assert re.search(cause, program.refused("solve -kT 1 -mu 0 -hamiltonian", next(iter(files)), options))


def test_a_fault_that_folding_would_hide_stops_convert_too(program):
    put(program, {"f": "c\n1\n2\n1 1\n0 0 0 1 1 0.0 0.0\n1 0 0 1 1 -1.0 0.0\n"})
    assert "not Hermitian" in program.refused("convert f out.mtx -supercell 2", ranks=3)


def test_small_files_that_unpack_to_gigabytes_are_refused_under_a_cap(program):
    packer = zlib.compressobj(9, wbits=-15)
    piece = packer.compress(bytes(1 << 22)) + packer.flush(zlib.Z_FULL_FLUSH)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("data.npy", piece * 900)
        archive.filelist[0].file_size, archive.filelist[0].compress_type = 900 << 22, zipfile.ZIP_DEFLATED
    put(program, {"a.gz": gzip.compress(b" " * (1 << 22)) * 2000, "a.npz": stream.getvalue()})

    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        resource.setrlimit(resource.RLIMIT_FSIZE, (50 << 20, 50 << 20))
    for name in "a.gz", "a.npz":
        assert "beyond the limit" in program.refused("convert", name, "out.mtx", preexec_fn=cap)


def test_all_ranks_read_a_large_file(program):
    """Three slices, whose entries belong to all ranks; a fault is still reported with its line."""
    random = np.random.default_rng(7)
    upper = np.triu(random.integers(1, 99, (520, 520)) / 64)
    matrix = upper + np.triu(upper, 1).T
    rows = w.cp2k(upper).splitlines(keepends=True)
    shuffled = [rows[i] for i in random.permutation(len(rows))]
    head = f"%%MatrixMarket matrix coordinate real symmetric\r\n520 520 {len(rows)}\r\n"
    put(program, {"a": head + "".join(shuffled).replace("\n", "\r\n"), "b": "".join(rows),
                  "short": head + "".join(rows[:-1]), "bad": head + "".join(rows[:-1]) + "520 520 x\n"})
    for source, target in ("a", "c.csc"), ("c.csc", "d.petsc"):
        program.run("convert", source, target, ranks=3)
    assert np.array_equal(convert(program, "d.petsc", ranks=3), matrix)
    assert np.array_equal(convert(program, "b", ranks=3), matrix)
    assert f"ends after {len(rows) - 1} of" in program.refused("convert short out.mtx", ranks=3)
    assert f"line {len(rows) + 2}: 'x'" in program.refused("convert bad out.mtx", ranks=2)


@pytest.mark.parametrize("matrix, ranks", [(REAL[1, 0, 0], 1), (COMPLEX[1, 0, 0], 3)])
def test_hdf5_holds_compressed_rows(program, matrix, ranks):
    program.run("convert", program.write("a.mtx", matrix), "a.h5", ranks=ranks)
    with h5py.File(program.folder / "a.h5") as file:
        found = scipy.sparse.csr_matrix((file["data"], file["indices"], file["indptr"]), tuple(file.attrs["shape"]))
    assert np.array_equal(found.toarray(), matrix) and found.dtype == matrix.dtype


@pytest.mark.parametrize("output", ["-density_matrix P.npy", "-density d.mtx", "-json r.h5"])
def test_an_extension_that_promises_another_format_is_refused(program, output):
    assert "promises" in program.refused("solve -lattice 4 -kT 1 -mu 0", output)
    assert not list(program.folder.iterdir())


OPTIONS = "# a clean chain\n-disorder 0 -spin 1 # one electron\n\n-json 'é ψ.json'\n"


@pytest.mark.parametrize("content, ranks", [
    (OPTIONS.replace("\n", "\r").encode("utf-8-sig"), 1), (OPTIONS.replace("\n", "\r\n").encode("utf-16"), 3),
    (OPTIONS.replace(" -spin", "\u00a0\u2013spin").rstrip().encode("utf-32-be"), 1), (b"-options_file inner", 1)])
def test_options_files_as_people_save_them(program, content, ranks):
    put(program, {"job": content, "inner": OPTIONS})
    program.run("solve -lattice 6 -kT 0.01 -electrons 3 -options_file job", ranks=ranks)
    assert json.loads((program.folder / "é ψ.json").read_text())["band_energy"] == pytest.approx(1)


def test_mistakes_in_an_options_file_are_named(program):
    put(program, {"stray": "-kT 1\r-spin 1 2\r", "loop": "-options_file loop"})
    assert 'stray, line 2: "2"' in program.refused("solve -options_file stray", ranks=2)
    assert "names itself" in program.refused("solve -options_file loop")


def test_the_files_of_the_field(program, data):
    """Diagonalises what is read, so that the sizes stay cheap."""
    for case in json.loads((data / "field-files.json").read_text()):
        cells = "-supercell " + case["supercell"] if "supercell" in case else ""
        H = convert(program, data / case["hamiltonian"], cells)
        overlap = case.get("overlap", case["hamiltonian"] * case["format"].startswith("SIESTA"))
        levels = scipy.linalg.eigvalsh(H, convert(program, data / overlap, cells, "-part overlap") if overlap else None)
        filled = case.get("spin", 2) * scipy.special.expit((case["expect"]["mu"] - levels) / case["kT"])
        assert filled @ levels == pytest.approx(case["expect"]["band_energy"], rel=1e-6), case["format"]
