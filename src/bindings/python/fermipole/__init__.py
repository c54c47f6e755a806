"""Density matrices and Fermi levels of large sparse Hamiltonians, without diagonalising.

    result = fermipole.density_matrix(h, s, kT=0.01, electrons=211.5)
    result.density_matrix, result.density, result.mu, result.band_energy

Solver serves self-consistent loops. There are also count_levels, dos, ldos, selected_inverse, read and
read_system.
"""
from ._library import version as _version
from .errors import Error, InputError, NumericalError, ResourceError
from .files import System, read, read_system
from .functions import count_levels, density_matrix, dos, ldos, selected_inverse
from .results import DensityOfStates, Result
from .solver import Solver

__version__ = _version()
__all__ = ["DensityOfStates", "Error", "InputError", "NumericalError", "ResourceError", "Result", "Solver",
           "System", "count_levels", "density_matrix", "dos", "ldos", "read", "read_system", "selected_inverse"]
