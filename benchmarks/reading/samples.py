"""Large symmetric matrices in each format, printed with the widths that its program uses."""
import itertools
import math
import struct
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Letters = NDArray[np.uint8]
VALUES = np.random.default_rng(1).uniform(-1, 1, 4096)
CELLS = list(itertools.product((-1, 0, 1), repeat=3))


def printed(layout: str, items: NDArray[np.generic]) -> Letters:
    """A row of letters for each item; the shorter ones end in zeros, which `joined` drops."""
    words = np.array([(layout % item).encode() for item in items.tolist()])
    return words.view(np.uint8).reshape(len(items), -1)


def integers(layout: str, numbers: Integers) -> Letters:
    return printed(layout, np.arange(numbers.max() + 1))[numbers]


def values(layout: str, rows: Integers, columns: Integers) -> Letters:
    letters: Letters = printed(layout, VALUES)[(rows + columns) % len(VALUES)]
    return letters


def joined(*fields: Letters | str) -> bytes:
    count = max(len(field) for field in fields if not isinstance(field, str))
    table = np.hstack([np.tile(np.frombuffer(field.encode(), np.uint8), (count, 1)) if isinstance(field, str) else field
                       for field in fields])
    return table.tobytes().replace(b"\0", b"")


def lattice(entries: float) -> tuple[int, Integers, Integers]:
    """A square lattice, with five entries a row."""
    width = round(math.sqrt(entries / 5))
    sites = np.arange(width**2)
    columns = [(sites + dx) % width + (sites // width + dy) % width * width
               for dx, dy in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))]
    return width**2, sites.repeat(5), np.sort(columns, axis=0).T.ravel()


def square(entries: float) -> tuple[int, Integers, Integers]:
    n = round(math.sqrt(entries))
    return n, np.arange(n * n) // n, np.arange(n * n) % n


def matrix_market(entries: float) -> Iterator[bytes]:
    n, i, j = lattice(entries)
    yield f"%%MatrixMarket matrix coordinate real general\n{n} {n} {len(i)}\n".encode()
    yield joined(integers("%d ", i + 1), integers("%d ", j + 1), values("%.17g\n", i, j))


def pexsi_text(entries: float) -> Iterator[bytes]:
    n, i, j = lattice(entries)
    yield f"{n} {n} {len(i)} 0\n{' '.join(map(str, range(1, len(i) + 2, 5)))}\n".encode()
    yield joined(integers("%d ", j + 1)) + b"\n" + joined(values("%.16e ", i, j))


def cp2k_text(entries: float) -> Iterator[bytes]:
    _, i, j = lattice(entries)
    yield joined(integers("%8d", i + 1), integers("%8d", j + 1), values("%23.13E\n", i, j))


def cp2k_binary(entries: float) -> Iterator[bytes]:
    _, i, j = lattice(entries)
    marks = np.full(len(i), 16)
    fields = [marks, i + 1, j + 1, VALUES[(i + j) % len(VALUES)], marks]
    yield np.rec.fromarrays(fields, "<i4,<i4,<i4,<f8,<i4").tobytes()


def wannier_hr(entries: float) -> Iterator[bytes]:
    n, j, i = square(entries / len(CELLS))
    yield f"model\n{n}\n{len(CELLS)}\n{' 1' * len(CELLS)}\n".encode()
    for cell in CELLS:
        yield joined("%5d%5d%5d" % cell, integers("%5d", i + 1), integers("%5d", j + 1), values("%12.6f", i, j),
                     "    0.000000\n")


def wannier_tb(entries: float) -> Iterator[bytes]:
    n, j, i = square(entries / len(CELLS))
    yield f"model\n1.0 0 0\n0 1.0 0\n0 0 1.0\n{n}\n{len(CELLS)}\n{' 1' * len(CELLS)}\n".encode()
    block = joined(integers("%5d", i + 1), integers("%5d", j + 1), values("%18.8E", i, j), "  0.00000000E+00\n")
    for cell in CELLS:
        yield b"\n%5d%5d%5d\n" % cell + block


def abacus_sparse(entries: float) -> Iterator[bytes]:
    n, i, j = square(entries / len(CELLS))
    yield f"Matrix Dimension of H(R): {n}\nMatrix number of H(R): {len(CELLS)}\n".encode()
    lists = joined(values(" %.8e", i, j)), joined(integers(" %d", j)), joined(printed(" %d", np.arange(n + 1) * n))
    for cell in CELLS:
        yield b"\n".join([b"%d %d %d %d" % (*cell, n * n), *lists, b""])


def abacus_triangle(entries: float) -> Iterator[bytes]:
    """The entries count those that are stored."""
    n = round(math.sqrt(2 * entries))
    words = [b" %.8e" % value for value in VALUES] * 3
    yield b"%d" % n
    for i in range(n):
        yield b"".join(words[2 * i:i + n]) + b"\n"


def dftb_square(entries: float) -> Iterator[bytes]:
    n = round(math.sqrt(entries))
    words = [b"%24.15E" % value for value in VALUES] * 2
    yield b"# REAL NALLORB NKPOINT\nT %d 1\n# IKPOINT\n1\n# MATRIX\n" % n
    for i in range(n):
        yield b"".join(words[i:i + n]) + b"\n"


def dftb_real_space(entries: float) -> Iterator[bytes]:
    """Atoms of 9 orbitals, each with a block for the next 20. The entries count those that are stored."""
    atoms, reach = round(entries / 81 / 20), 20
    block = b"# MATRIX\n" + b"".join(b"".join(b"%24.15E" % v for v in VALUES[i:i + 9]) + b"\n" for i in range(9))
    yield b"# NATOM\n%d\n# IATOM NNEIGH NORB\n" % atoms
    yield b"".join(b"%d %d 9\n" % (a + 1, min(reach, atoms - a)) for a in range(atoms))
    for a in range(atoms):
        for b in range(a, min(a + reach, atoms)):
            yield b"# IATOM1 INEIGH IATOM2F ICELL(1) ICELL(2) ICELL(3)\n"
            yield b"%d %d %d 0 0 0\n" % (a + 1, b - a, b + 1) + block


def siesta_hsx(entries: float) -> Iterator[bytes]:
    n = round(math.sqrt(entries / len(CELLS)))
    columns = np.arange(n * len(CELLS), dtype="<i4")
    head = [struct.pack("<i", 1), struct.pack("<i", 1), struct.pack("<7i", 1, n, 1, 0, 3, 3, 3), bytes(96),
            np.array(CELLS, "<i4").tobytes(), b"", np.full(n, len(columns), "<i4").tobytes()]
    rows = (VALUES[(i + columns % n) % len(VALUES)].tobytes() for _ in "HS" for i in range(n))
    for body in itertools.chain(head, [(columns + 1).tobytes()] * n, rows):
        yield struct.pack("<i", len(body)) + body + struct.pack("<i", len(body))


WRITERS: dict[str, Callable[[float], Iterator[bytes]]] = {
    "Matrix Market": matrix_market, "PEXSI text": pexsi_text, "CP2K text": cp2k_text, "Wannier90 _hr.dat": wannier_hr,
    "Wannier90 _tb.dat": wannier_tb, "ABACUS sparse": abacus_sparse, "ABACUS triangle": abacus_triangle,
    "DFTB+ real space": dftb_real_space, "DFTB+ square": dftb_square, "CP2K binary": cp2k_binary,
    "SIESTA HSX": siesta_hsx}
