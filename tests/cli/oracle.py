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
