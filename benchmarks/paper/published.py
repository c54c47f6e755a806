"""The results of Lin, Lu, Ying and E, "Pole-based approximation of the Fermi-Dirac function" (2009)."""

from typing import NamedTuple


class Row(NamedTuple):
    beta_width: int
    poles: int
    error: float


def doubling_rows(poles: list[int], errors: list[float]) -> list[Row]:
    """Every table starts at beta DeltaE = 4208 and doubles it from row to row."""
    return [Row(4208 * 2**index, *row) for index, row in enumerate(zip(poles, errors, strict=True))]


WIDTH = 4.0
TARGET = 1e-6
TAIL_RADIUS = 4
SMALL_GAP = 1e-6
SMALL_GAP_POLES = 50

GAPPED = doubling_rows([40] + [44] * 6, [5.68e-7, 3.86e-7, 3.60e-7, 3.55e-7, 3.57e-7, 3.47e-7, 3.55e-7])
GAPLESS = doubling_rows(
    [58, 62, 66, 72, 76, 80, 84, 88, 88, 88, 92],
    [1.90e-7, 5.32e-7, 8.28e-7, 3.55e-7, 3.46e-7, 1.69e-7, 8.89e-8, 7.09e-8, 8.94e-7, 4.25e-7, 3.43e-7],
)
MULTIPOLE = doubling_rows(
    list(range(96, 225, 16)), [4.61e-7, 4.76e-7, 4.84e-7, 4.88e-7, 4.90e-7, 4.90e-7, 6.98e-7, 3.20e-6, 7.60e-6]
)
