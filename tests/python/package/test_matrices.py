"""Every way to hold a matrix gives the same answer, and is left as it was."""
import pickle

import numpy as np
import pytest
import scipy.sparse

import exact
import fermipole

WHOLE = np.round(exact.hermitian(12, 1, density=0.3).toarray() * 2)
solver = fermipole.Solver(kT=0.5, mu=0.1)


def check(matrix, whole=WHOLE):
    before = pickle.dumps(matrix)
    result = solver.solve(matrix)
    assert pickle.dumps(matrix) == before
    exact.assert_result(result, exact.answer(whole, kT=0.5, mu=0.1))
    return result.density_matrix


@pytest.mark.parametrize("kind", ["matrix", "array"])
@pytest.mark.parametrize("name", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
def test_formats(name, kind):
    whole = WHOLE + 1j * (np.triu(WHOLE) - np.tril(WHOLE))
    assert type(check(getattr(scipy.sparse, f"{name}_{kind}")(whole), whole)).__name__ == f"csr_{kind}"


@pytest.mark.parametrize("dtype", ["i1", "i8", "f2", "f4", ">f8", "g", "c8", "G", "O"])
def test_dtypes(dtype):
    check(WHOLE.astype(dtype))
    if dtype not in ("f2", ">f8", "O"):
        check(scipy.sparse.csr_matrix(WHOLE.astype(dtype)))


def test_other_arrays():
    for matrix in (WHOLE.tolist(), list(WHOLE), np.asfortranarray(WHOLE), np.kron(WHOLE, np.ones((2, 2)))[::2, ::2]):
        check(matrix)
    check(WHOLE != 0, 1.0 * (WHOLE != 0))
    check([[3]], np.array([[3.0]]))
    check(scipy.sparse.csr_matrix((4, 4)), np.zeros((4, 4)))
    for stack in (np.array([WHOLE, -WHOLE]), [WHOLE.tolist(), (-WHOLE).tolist()]):
        np.testing.assert_allclose(solver.solve(stack).density[1], exact.answer(-WHOLE, kT=0.5, mu=0.1).density,
                                   atol=1e-6)


@pytest.mark.parametrize("width", [np.int32, np.int64])
def test_unsorted_repeats_add_without_overflow(width):
    rows, columns = (np.repeat(index, 3) for index in np.nonzero(WHOLE))
    order = np.random.default_rng(0).permutation(len(rows))
    order = order[np.argsort(rows[order], kind="stable")]
    rows, columns, values = rows[order], columns[order], (15 * WHOLE[rows, columns][order]).astype(np.int8)
    starts = np.searchsorted(rows, np.arange(13))
    check(scipy.sparse.coo_matrix((values, (rows, columns)), WHOLE.shape), 45 * WHOLE)
    for kind in (scipy.sparse.csr_matrix, scipy.sparse.csc_matrix):
        matrix = kind((values, columns, starts), WHOLE.shape)
        matrix.indices, matrix.indptr = matrix.indices.astype(width), matrix.indptr.astype(width)
        matrix.has_canonical_format = True  # as after an assignment to its arrays
        check(matrix, 45 * WHOLE)


def test_a_stored_zero_asks_for_its_entry():
    i, j = np.argwhere((WHOLE == 0) & ~np.eye(12, dtype=bool))[0]
    rows, columns = np.nonzero(WHOLE)
    h = scipy.sparse.coo_matrix(([*WHOLE[rows, columns], 0], ([*rows, i], [*columns, j])), WHOLE.shape)
    for matrix in (h, h.tocsr(), h.tocsc()):
        marks = exact.stored(check(matrix))
        assert marks[i, j] and marks[j, i]


def broken_index():
    matrix = scipy.sparse.csr_matrix(WHOLE)
    matrix.indices[3] = 1000
    return matrix


@pytest.mark.parametrize("matrix", [None, "H.mtx", 3.0, [], [1, 2], np.ones((2, 3)), np.ones((0, 0)), [[1, 2], [3]],
                                    [["a"]], np.ones((0, 2, 2)), np.ones((2, 2, 2, 2)), broken_index()])
def test_what_is_no_matrix_is_refused(matrix):
    with pytest.raises(fermipole.InputError, match="^h"):
        solver.solve(matrix)
