"""Writes matrices in other programs' layouts. A model maps each lattice vector R to the dense block <m,0|H|n,R>."""
import itertools
import struct

import numpy as np
import scipy.sparse

HOME = (0, 0, 0)
VECTORS = (1, 0, 0), (0, 1, 0), (1, -1, 0), (0, 2, -1)


def opposite(R):
    return tuple(-r for r in R)


def random_model(seed, n, is_complex=False, vectors=VECTORS, fill=0.7):
    """Hermitian, in multiples of 1/64 so that every format holds it exactly."""
    random = np.random.default_rng(seed)

    def block():
        values = random.integers(1, 99, (2, n, n)) * random.choice([-1, 1], (2, n, n)) / 64
        return (values[0] + 1j * values[1] if is_complex else values[0]) * (random.random((n, n)) < fill)
    upper = np.triu(block(), 1)
    model = {HOME: upper + upper.conj().T + np.diag(random.integers(1, 99, n) / 64)}
    for R in vectors:
        model[R] = block()
        model[opposite(R)] = model[R].conj().T
    return dict(sorted(model.items()))


def random_overlap(seed, n, **options):
    return {R: block / 256 + (R == HOME) * np.eye(n) for R, block in random_model(seed, n, **options).items()}


def supercell(model, extents=(1, 1, 1)):
    """By Kronecker products with cyclic shifts, x fastest."""
    total = 0
    for R, block in model.items():
        for r, extent in zip(R, extents):
            block = np.kron(np.roll(np.eye(extent), r, axis=1), block)
        total = total + block
    return total


def size(model):
    return len(model[HOME])


def lines(rows):
    return "".join(row + "\n" for row in rows)


def wrapped(words, width):
    words = list(words)
    return [" " + " ".join(words[i:i + width]) for i in range(0, len(words), width)]


def fields(*integers):
    return "".join(f"{i:5d}" for i in integers)


def pairs(n):
    return [(m, k) for k in range(n) for m in range(n)]


def wannier_counts(model, degeneracies):
    return [f"{size(model):12d}", f"{len(model):12d}"] + wrapped((f"{d:4d}" for d in degeneracies), 15)


def hopping(R, m, k, value):
    return fields(*R, m + 1, k + 1) + f"{value.real:12.6f}{value.imag:12.6f}"


def degeneracy(R):
    return 1 + abs(sum(R)) + abs(R[0])


def wannier_hr(model, keep=lambda value: True, shuffle=None):
    rows = [(R, m, k, block[m, k]) for R, block in model.items() for m, k in pairs(len(block)) if keep(block[m, k])]
    if shuffle is not None:
        rows = [rows[i] for i in np.random.default_rng(shuffle).permutation(len(rows))]
    order = dict.fromkeys(row[0] for row in rows)
    return lines([" written today"] + wannier_counts(model, map(degeneracy, order))
                 + [hopping(R, m, k, value * degeneracy(R)) for R, m, k, value in rows])


def wannier_tb(model):
    rows = [" written today", " 2.0 0.0 0.0", " 0.0 2.0 0.0", " 0.0 0.0 2.0"]
    rows += wannier_counts(model, map(degeneracy, model))
    for R, block in model.items():
        values = block * degeneracy(R)
        rows += ["", fields(*R)] + [fields(m + 1, k + 1) + f"   {values[m, k].real:15.8E} {values[m, k].imag:15.8E}"
                                    for m, k in pairs(len(block))]
    for R in model:
        rows += ["", fields(*R)] + [fields(m + 1, k + 1) + " 0.5" * 6 for m, k in pairs(size(model))]
    return lines(rows)


def wsvec(model):
    """The file, and the model that it makes of this one."""
    rows, spread = ["## written today with use_ws_distance=.true."], {}
    for (R, block), (k, m) in itertools.product(model.items(), pairs(size(model))):
        shifts = [HOME] if m == k else [HOME, (3 * np.sign(k - m), 0, 0)]
        rows += [fields(*R, m + 1, k + 1), fields(len(shifts))] + [fields(*T) for T in shifts]
        for T in shifts:
            spread.setdefault(tuple(np.add(R, T)), 0 * block)[m, k] += block[m, k] / len(shifts)
    return lines(rows), spread


def wanniertools_sparse(model, count_vectors=False):
    rows = [hopping(R, m, k, block[m, k]) for R, block in model.items() for m, k in zip(*block.nonzero())]
    return lines(["! a model", f"{len(rows)} ! hoppings", f"{size(model)} ! orbitals"]
                 + [f"{len(model)} ! vectors"] * count_vectors + rows)


def abacus_number(value):
    return f"({value.real:.15e},{value.imag:.15e})" if np.iscomplexobj(value) else f"{value:.15e}"


CRYSTAL = ["", " user_defined_lattice", " 8.0", " 0 0.5 0.5", " 0.5 0 0.5", " 0.5 0.5 0", " Ga As", " 1 2", " Direct",
           " 0 0 0", " 0 0 0 1", " 0.25 0.25 0.25", ""]


def abacus_sparse(model, label="H", newer=False, spins=1, spin=1, step=1):
    n = size(model)
    rows = [f"STEP: {step - 1}", f"Matrix Dimension of {label}(R): {n}", f"Matrix number of {label}(R): {len(model)}"]
    if newer:
        rows = [f" --- Ionic Step {step} ---", f" # print {label} matrix in real space {label}(R)",
                f" {spins} # number of spin directions", f" {spin} # spin index", f" {n} # number of localized basis",
                f" {len(model)} # number of Bravais lattice vector R", *CRYSTAL, " #------#", " # CSR #", " #------#"]
    for R, block in model.items():
        csr = scipy.sparse.csr_matrix(block)
        rows.append(" {} {} {} {}".format(*R, csr.nnz))
        for name, words in (("values", map(abacus_number, csr.data)), ("column indices", map(str, csr.indices)),
                            ("row pointers", map(str, csr.indptr))):
            if newer:
                rows += [" # CSR " + name] + wrapped(words, 4)
            elif csr.nnz:
                rows.append(" " + " ".join(words))
    return lines(rows)


def abacus_dense(matrix, form="bare"):
    n = len(matrix)
    if form == "bare":
        return str(n) + lines(" " + " ".join(map(abacus_number, matrix[i, i:])) for i in range(n))
    if form == "square":
        return lines(["Ionic_Step 1", " 1 # number of spin directions", " 1 # spin index", " 8 # total k points",
                      " 2 # k-point index", " -0.5 0.5 0.5 # k point coordinate", f" {n} # number of localized basis",
                      f" {n} {n} # size of this matrix", *CRYSTAL, *wrapped(map(abacus_number, matrix.flat), 4)])
    rows = ["#-----", "# ionic step 1", "# filename hk_nao.txt", f"# rows {n}", f"# columns {n}", "#-----"]
    for i in range(n):
        rows += [f"Row {i + 1}"] + wrapped(map(abacus_number, matrix[i, i:]), 3)
    return lines(rows)


def dftb_numbers(values):
    return "".join(f"{value:24.15E}" for value in values)


def dftb_real_space(model, orbitals):
    starts = np.cumsum([0, *orbitals])
    atoms, blocks = [], []
    for a, count in enumerate(orbitals):
        own = [(b, R, block[starts[a]:starts[a + 1], starts[b]:starts[b + 1]])
               for b in range(a, len(orbitals)) for R, block in model.items()]
        own = [item for item in own if item[2].any()]
        atoms.append(fields(a + 1, len(own), count))
        for neighbour, (b, R, block) in enumerate(own):
            blocks += ["# IATOM1 INEIGH IATOM2F ICELL(1) ICELL(2) ICELL(3)", fields(a + 1, neighbour, b + 1, *R),
                       "# MATRIX", *map(dftb_numbers, block)]
    return lines(["#     NATOM", fields(len(orbitals)), "#     IATOM    NNEIGH      NORB"] + atoms + blocks)


def dftb_square(*matrices):
    is_complex = np.iscomplexobj(matrices[0])
    rows = ["#      REAL   NALLORB   NKPOINT",
            ("  F" if is_complex else "  T") + fields(len(matrices[0]), len(matrices))]
    for k, matrix in enumerate(matrices):
        rows += ["#   IKPOINT", fields(k + 1), "# MATRIX"] + [dftb_numbers(c.copy().view(float)) for c in matrix.T]
    return lines(rows)


def record(*parts):
    """Integers are int32 and reals float64, unless they come in an array."""
    body = b"".join(part.tobytes() if isinstance(part, np.ndarray) else
                    struct.pack("<d" if isinstance(part, float) else "<i", part) for part in parts)
    return struct.pack("<i", len(body)) + body + struct.pack("<i", len(body))


def cp2k(matrix, binary=False, upper=False):
    coo = scipy.sparse.coo_matrix(np.triu(matrix) if upper else matrix)
    parts = coo.data.view(float).reshape(coo.nnz, 2 if np.iscomplexobj(matrix) else 1)
    if binary:
        return b"".join(record(int(i + 1), int(j + 1), value) for i, j, value in zip(coo.row, coo.col, parts))
    return lines(f"{i + 1:8d}{j + 1:8d}" + "".join(f"{part:23.14E}" for part in value)
                 for i, j, value in zip(coo.row, coo.col, parts))


def cp2k_cells(model, name="KS_SPIN_1", **options):
    """The files by name, and the table in the log."""
    cells = sorted(model, key=lambda R: np.dot(R, R))
    files = {f"x-{name}_R_{i + 1}-1_0.csr": cp2k(model[R], **options) for i, R in enumerate(cells)}
    table = [f" {name.split('_')[0]:>2} CSR write|{len(cells):4d} periodic images", "      Number    X      Y      Z"]
    return files, lines(table + [fields(i + 1, *R) for i, R in enumerate(cells)] + [""])


def spin_components(model):
    """The eight real models of one whose orbitals are spinors."""
    parts = [(0, 0, 1), (1, 1, 1), (0, 1, 1), (0, 1, 1j), (0, 0, -1j), (1, 1, -1j), (1, 0, 1), (1, 0, -1j)]
    return [{R: (factor * block[s::2, t::2]).real for R, block in model.items()} for s, t, factor in parts]


def siesta(components, S, form):
    """`form` is "tshs", or an HSX version: 0, 1 or 2. Row i and column (j, R) hold <j,R|H|i,0>."""
    n, cells = size(S), sorted(S, key=lambda R: np.dot(R, R))
    tables = [np.hstack([model[opposite(R)].T for R in cells]) for model in [S, *components]]
    stored = np.any(tables, axis=0)
    real = "<f8" if form in ("tshs", 1) else "<f4"
    overlap, *spins = (b"".join(record(row[kept].astype(real)) for row, kept in zip(t, stored)) for t in tables)
    pattern = record(stored.sum(axis=1).astype("<i4")) + b"".join(
        record(np.flatnonzero(kept).astype("<i4") + 1) for kept in stored)
    offsets, sizes = np.array(cells, "<i4"), (n, n * len(cells), len(spins), int(stored.sum()))
    if form == "tshs":
        head = [record(1), record(1, *sizes), record(len(cells), 1, 1), record(np.zeros(12)),
                record(len(cells) == 1, 0, 0), record(np.zeros(15, "<i4")), record(np.inf, 3.0, 0.002), record(0, 0),
                record(0, n)]
        return b"".join(head + [pattern, overlap, *spins] + [record(offsets)] * (len(cells) > 1))
    if form == 0:
        head = [record(*sizes), record(0), record(np.arange(n * len(cells), dtype="<i4") % n + 1)]
        return b"".join(head + [pattern, *spins, overlap, record(3.0, 0.002)])
    head = [record(form), record(form == 1), record(1, n, len(spins), 2, len(cells), 1, 1),
            record(np.zeros(9), np.inf, 3.0, 0.002), record(offsets, np.zeros(3), 1, n), record(np.zeros(8)),
            record(1, 0, 1), record(2, 0, 1)] + [record(np.zeros(15, "<i4"))] * (form == 2)
    return b"".join(head + [pattern, *spins, overlap])


def pexsi(matrix, binary=False):
    csc = scipy.sparse.csc_matrix(matrix)
    n, starts, rows = len(matrix), csc.indptr + 1, csc.indices + 1
    if binary:
        return np.array([n, csc.nnz, n + 1, *starts, csc.nnz, *rows, csc.nnz], "<i4").tobytes() + csc.data.tobytes()
    return lines(" ".join(map(str, row)) for row in ([n, n, csc.nnz, 0], starts, rows, csc.data.view(float)))
