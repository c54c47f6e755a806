"""Independent answers, by dense diagonalisation."""
from types import SimpleNamespace

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.special


def occupations(levels, beta, mu):
    return (levels < mu).astype(float) if np.isinf(beta) else scipy.special.expit(beta * (mu - levels))


def totals(levels, beta, mu, spin=2):
    f = occupations(levels, beta, mu)
    entropy = spin * (scipy.special.entr(f) + scipy.special.entr(1 - f)).sum()
    band_energy = spin * f @ levels
    return SimpleNamespace(levels=levels, electrons=spin * f.sum(), band_energy=band_energy, entropy=entropy,
                           free_energy=band_energy - entropy / beta)


def diagonalise(H, beta, mu, S=None, spin=2):
    levels, vectors = scipy.linalg.eigh(H, S)
    exact = totals(levels, beta, mu, spin)
    weighted = spin * vectors * occupations(levels, beta, mu)
    exact.P = weighted @ vectors.conj().T
    exact.E = (weighted * levels) @ vectors.conj().T
    exact.density = np.diag(exact.P).real if S is None else np.einsum("ij,ji->i", exact.P, S).real
    return exact


def find_mu(levels, beta, electrons, spin=2):
    return scipy.optimize.brentq(lambda mu: spin * occupations(levels, beta, mu).sum() - electrons,
                                 levels.min() - 50 / beta, levels.max() + 50 / beta, xtol=1e-15)


def clean_square_levels(side, stagger=0.0):
    """The clean periodic lattice, by Fourier sum. A stagger couples k to k + (pi, pi)."""
    cosines = np.cos(2 * np.pi * np.arange(side) / side)
    band = -np.add.outer(cosines, cosines).ravel()
    if not stagger:
        return 2 + band
    half = np.hypot(band[:band.size // 2], stagger)
    return 2 + np.concatenate([half, -half])


def random_pencil(n, seed, is_complex=False, overlap=0.3):
    """A sparse H, and an S on another pattern that is positive definite but not diagonally dominant."""
    random = np.random.default_rng(seed)

    def hermitian(fill):
        values = random.normal(size=(n, n)) + (1j * random.normal(size=(n, n)) if is_complex else 0)
        upper = np.triu(values * (random.random((n, n)) < fill), 1)
        return upper + upper.conj().T

    H, coupling = hermitian(4 / n) + np.diag(random.normal(size=n)), hermitian(5 / n)
    scale = np.diag(random.uniform(0.7, 1.4, n))
    return H, scale @ (np.eye(n) + (1 - overlap) * coupling / max(np.linalg.norm(coupling, 2), 1e-9)) @ scale


def assert_matrices(program, exact, H, S, tol):
    """P.mtx and E.mtx are right in every entry of the pattern, and zero off it."""
    pattern = (H != 0) | np.eye(len(H), dtype=bool) | (False if S is None else S != 0)
    bound = 2 * tol * (1 if S is None else np.linalg.norm(np.linalg.inv(S), 2))
    assert abs(program.read("P.mtx") - exact.P * pattern).max() <= bound
    assert abs(program.read("E.mtx") - exact.E * pattern).max() <= bound * abs(exact.levels).max()


def assert_totals(result, exact, tol):
    """Each total is within what an error of tol in every occupation allows."""
    bound, scale = 2 * tol * len(exact.levels), abs(exact.levels).max()
    assert abs(result["electrons"] - exact.electrons) <= bound
    assert abs(result["band_energy"] - exact.band_energy) <= bound * scale
    assert result["entropy_error"] <= 300 * tol
    entropy_bound = 2 * len(exact.levels) * (result["entropy_error"] + 30 * tol)
    assert abs(result["entropy"] - exact.entropy) <= entropy_bound
    assert abs(result["free_energy"] - exact.free_energy) <= bound * scale + result["kT"] * entropy_bound


MATRICES = "-density_matrix P.mtx -energy_density_matrix E.mtx"
