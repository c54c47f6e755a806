"""The examples in the folder EXAMPLES against sums over the Brillouin zone."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

CHAIN_MOMENTA = np.pi * np.arange(1, 41) / 41
CHAIN_LEVELS = -2 * np.cos(CHAIN_MOMENTA)
needs_fortran = pytest.mark.skipif(os.environ.get("FORTRAN") != "1", reason="no Fortran compiler, or no MPI for it")


def run(name, ranks):
    command = [os.environ["MPIEXEC"], "-n", str(ranks), Path(os.environ["EXAMPLES"], "example_" + name)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, stdin=subprocess.DEVNULL)
    return {key: float(value) for key, value in map(str.split, output.stdout.splitlines())}


def fermi(energy, kT):
    return (1 - np.tanh(energy / (2 * kT))) / 2


def square_band(width):
    """The sum of the two cosines at each k-point."""
    cosines = np.cos(2 * np.pi * np.arange(width) / width)
    return np.add.outer(cosines, cosines).ravel()


def chain_slope(mu):
    return np.sum(2 / 0.1 / (2 + 2 * np.cosh((CHAIN_LEVELS - mu) / 0.1)))


def test_lattice():
    levels = 2 - square_band(16)
    mu = brentq(lambda mu: 2 * fermi(levels - mu, 1 / 20).sum() - 100, 0, 4, xtol=1e-14)
    found = run("lattice", 2)
    assert abs(found["mu"] - mu) < 1e-7
    assert abs(found["band_energy"] - 2 * levels @ fermi(levels - mu, 1 / 20)) < 1e-8 * levels.size


def test_ring():
    momenta = 2 * np.pi * (np.arange(12) - 0.2) / 12
    occupations = 2 * fermi(-2 * np.cos(momenta) + 0.5, 0.1)
    found = run("ring", 3)
    assert abs(found["electrons"] - occupations.sum()) < 12 * 2e-8
    assert abs(found["current"] - np.mean(occupations * 2 * np.sin(momenta))) < 4e-8


def test_counts():
    mu = brentq(lambda mu: 2 * fermi(CHAIN_LEVELS - mu, 0.1).sum() - 25, -2, 2, xtol=1e-14)
    found = run("counts", 2)
    assert found["below"] == np.sum(CHAIN_LEVELS < -1)
    assert abs(found["mu"] - mu) < 1e-7
    assert abs(found["slope"] - chain_slope(mu)) < 1e-4


def test_green():
    exact = np.mean(1 / (-2 * square_band(16) - 0.5 - 0.1j))
    found = run("green", 2)
    assert abs(complex(found["real"], found["imaginary"]) - exact) < 1e-11


@needs_fortran
def test_chain():
    occupations, on_the_end = 2 * fermi(CHAIN_LEVELS + 0.7, 0.1), 2 / 41 * np.sin(CHAIN_MOMENTA) ** 2
    end_dos = 2 / np.pi * on_the_end @ (0.1 / ((CHAIN_LEVELS + 0.7) ** 2 + 0.01))
    assert run("chain", 2) == pytest.approx(
        {"below": np.sum(CHAIN_LEVELS < -0.7), "electrons": occupations.sum(), "slope": chain_slope(-0.7),
         "end_density": on_the_end @ occupations, "end_dos": end_dos, "end_dos_again": end_dos}, rel=2e-7)


@needs_fortran
def test_hubbard():
    def gap_equation(gap):
        energies = np.hypot(2 * square_band(8), gap)
        return 4 * np.mean(np.tanh(energies / 0.2) / (2 * energies)) - 1

    assert abs(run("hubbard", 2)["moment"] - brentq(gap_equation, 0.1, 4, xtol=1e-14) / 2) < 1e-7
