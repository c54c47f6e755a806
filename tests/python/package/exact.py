"""Small random problems, and their answers by diagonalisation."""
from types import SimpleNamespace

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.special


def hermitian(n, seed, is_complex=False, density=0.1):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, n)) + (1j * rng.normal(size=(n, n)) if is_complex else 0)
    upper = np.triu(values * (rng.random((n, n)) < density))
    return scipy.sparse.csr_matrix(upper + upper.conj().T)


def overlap(n, seed, is_complex=False):
    off = hermitian(n, seed, is_complex)
    return (scipy.sparse.identity(n) + off * (0.5 / max(1, abs(off).sum(axis=1).max()))).tocsr()


def square_lattice(side):
    chain = scipy.sparse.diags([-1.0, -1.0], [-1, 1], (side, side))
    return scipy.sparse.kronsum(chain, chain, "csr")


def dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else np.asarray(matrix)


def levels(h, s=None):
    return scipy.linalg.eigh(dense(h), None if s is None else dense(s))


def chemical_potential(spectra, weights, kT, electrons, spin=2):
    def excess(mu):
        return spin * sum(w * scipy.special.expit((mu - e) / kT).sum() for e, w in zip(spectra, weights)) - electrons

    return scipy.optimize.brentq(excess, -1e3, 1e3, xtol=1e-14)


def answer(h, s=None, *, kT, mu=None, electrons=None, spin=2):
    e, c = levels(h, s)
    mu = chemical_potential([e], [1], kT, electrons, spin) if mu is None else mu
    f = scipy.special.expit((mu - e) / kT)
    p = spin * (c * f) @ c.conj().T
    return SimpleNamespace(
        mu=mu, density_matrix=p, energy_density_matrix=spin * (c * f * e) @ c.conj().T, band_energy=spin * f @ e,
        density=np.diag(p if s is None else p @ dense(s)).real, electrons=spin * f.sum(),
        entropy=spin * (scipy.special.entr(f) + scipy.special.entr(1 - f)).sum())


def stored(matrix):
    """Which entries a sparse matrix holds, zeros included."""
    entries, marks = matrix.tocoo(), np.zeros(matrix.shape, bool)
    marks[entries.row, entries.col] = True
    return marks


def assert_entries(matrix, whole, tolerance=1e-6):
    entries = matrix.tocoo()
    np.testing.assert_allclose(entries.data, whole[entries.row, entries.col], rtol=0, atol=tolerance)


def assert_result(result, expected):
    assert_entries(result.density_matrix, expected.density_matrix)
    assert_entries(result.energy_density_matrix, expected.energy_density_matrix, 1e-5)
    np.testing.assert_allclose(result.density, expected.density, rtol=0, atol=1e-6)
    for name in ("mu", "electrons", "band_energy", "entropy"):
        np.testing.assert_allclose(getattr(result, name), getattr(expected, name), rtol=1e-6, atol=1e-6, err_msg=name)
