"""What the solver returns. Energies are in the units of H. Every array belongs to the caller."""
from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ._problem import Reals
from ._sparse import Matrix


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a solve. Every key of `report` is an attribute too.

    After a solve of a list of Hamiltonians the matrices are lists and `density` has a row for each, all without the
    weights. The scalars are weighted sums.
    """

    density_matrix: Matrix = field(repr=False)
    """P in compressed rows, on the pattern of H and S plus the diagonal. It includes the electrons per level."""
    energy_density_matrix: Matrix = field(repr=False)
    """As P, with each level weighted by its energy. Either is None if it was switched off."""
    density: Reals = field(repr=False)
    """diag(P S): the electrons on each orbital."""
    report: dict[str, Any] = field(repr=False)
    """The keys of the program's JSON output."""

    mu: float
    kT: float
    electrons: float
    band_energy: float
    entropy: float
    """In units of k_B."""
    free_energy: float
    """band_energy - kT entropy."""
    error_bound: float
    """The largest error of a level's occupation."""
    n: int
    backend: str
    npoles: int
    factorizations: int

    @classmethod
    def _from_report(cls, p: Matrix, e: Matrix, density: Reals, report: dict[str, Any]) -> Result:
        return cls(p, e, density, report, **{key.name: report[key.name] for key in fields(cls) if key.repr})

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["report"][name]
        except KeyError:
            raise AttributeError(f"a result has no attribute {name!r}") from None

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.report})


class DensityOfStates(NamedTuple):
    """Both curves count the electrons per level and the weights."""

    energy: Reals
    dos: Reals
    """Broadened by a Lorentzian."""
    integrated_dos: Reals
    """The exact number of states below each energy."""
    broadening: float
    """The Lorentzian's half-width."""
