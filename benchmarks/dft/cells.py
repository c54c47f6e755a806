"""Repeats a periodic cell of a real material into a supercell of any size, and gives its exact answer.

Usage: python3 benchmarks/dft/cells.py water_dftb 3x3x3 --out water. It writes water_H.mtx and water_S.mtx and prints
the answer as JSON. A supercell's levels are the cell's at its k-points, so the answer is cheap at every size.
"""

import argparse
import itertools
import json
from pathlib import Path
from typing import Any, Optional, Sequence

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.special

FOLDER = Path(__file__).resolve().parent / "cells"
NAMES = sorted(path.stem for path in FOLDER.glob("*.npz"))


def parse_extents(text: str) -> list[int]:
    return [int(word) for word in text.split("x")]


def chemical_potential(levels: Any, kT: float, electrons: float) -> float:
    """Balances holes against excited electrons, which still places mu where the count no longer changes."""
    low, high = levels.min() - 50 * kT, levels.max() + 50 * kT
    for _ in range(200):
        mu = (low + high) / 2
        below = levels < mu
        holes = scipy.special.expit((levels[below] - mu) / kT).sum()
        excited = scipy.special.expit((mu - levels[~below]) / kT).sum()
        low, high = (mu, high) if excited - holes < electrons / 2 - below.sum() else (low, mu)
    return float(mu)


class Cell:
    def __init__(self, name: str) -> None:
        with np.load(FOLDER / f"{name}.npz") as stored:
            self.n, self.electrons = int(stored["n"]), int(stored["electrons"])
            self.atoms = len(stored["orbitals_per_atom"])
            self.R, self.i, self.j = (stored[key].astype(np.int32) for key in "Rij")
            once = np.where((self.i == self.j) & ~self.R.any(axis=1), 0.5, 1.0)
            self.halves = [stored[key].astype(float) * once for key in "hs"]

    def supercell(self, extents: Sequence[int]) -> list[Any]:
        """H and S in compressed rows. The index of an orbital is i + n (x + A (y + B z))."""
        homes = np.array(list(itertools.product(*map(range, extents))))
        stride = self.n * np.array([1, extents[0], extents[0] * extents[1]])
        rows = np.concatenate([(self.i + home @ stride).astype(np.int32) for home in homes])
        columns = np.concatenate([(self.j + (self.R + home) % extents @ stride).astype(np.int32) for home in homes])
        shape = (self.n * len(homes),) * 2
        halves = (scipy.sparse.csr_matrix((np.tile(half, len(homes)), (rows, columns)), shape) for half in self.halves)
        return [half + half.T for half in halves]

    def bloch(self, k: Any) -> list[Any]:
        phase = np.exp(2j * np.pi * self.R @ k)
        shape = (self.n, self.n)
        halves = (scipy.sparse.coo_matrix((half * phase, (self.i, self.j)), shape).toarray() for half in self.halves)
        return [half + half.conj().T for half in halves]

    def answer(self, extents: Sequence[int], kT: float, electrons: Optional[float] = None) -> dict[str, Any]:
        """Scalars of the supercell, with 2 electrons a level, and diag(P S) of one cell."""
        levels, weights = [], []
        for point in itertools.product(*map(range, extents)):
            h, s = self.bloch(np.array(point) / extents)
            values, vectors = scipy.linalg.eigh(h, s, driver="gvd")
            levels.append(values)
            weights.append((vectors.conj() * (s @ vectors)).real)
        e, points = np.concatenate(levels), len(levels)
        electrons = self.electrons * points if electrons is None else electrons
        mu = chemical_potential(e, kT, electrons)
        f = scipy.special.expit((mu - e) / kT)
        entropy = 2 * (scipy.special.entr(f) + scipy.special.entr(1 - f)).sum()
        return dict(n=len(e), electrons=electrons, mu=mu, band_energy=2 * f @ e, free_energy=2 * f @ e - kT * entropy,
                    lowest=e.min(), highest=e.max(), gap=e[e >= mu].min() - e[e < mu].max(),
                    density=(2 * np.hstack(weights) @ f / points).tolist())


def write_matrix_market(path: Path, matrix: Any) -> None:
    lower = scipy.sparse.tril(matrix).tocoo()
    with open(path, "w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real symmetric\n{lower.shape[0]} {lower.shape[1]} {lower.nnz}\n")
        file.writelines(map("{} {} {!r}\n".format, (lower.row + 1).tolist(), (lower.col + 1).tolist(),
                            lower.data.tolist()))


def write_petsc(path: Path, matrix: Any) -> None:
    """PETSc's binary format with real values, which is much quicker to write and to read than text."""
    matrix.sort_indices()
    with open(path, "wb") as file:
        for integers in ([1211216, *matrix.shape, matrix.nnz], np.diff(matrix.indptr), matrix.indices):
            np.asarray(integers).astype(">i4").tofile(file)
        matrix.data.astype(">f8").tofile(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cell", choices=NAMES)
    parser.add_argument("extents", type=parse_extents, help="AxBxC")
    parser.add_argument("--kT", type=float, default=1e-3)
    parser.add_argument("--electrons", type=float, help="default: neutral")
    parser.add_argument("--out", help="prefix of the two Matrix Market files")
    options = parser.parse_args()
    cell = Cell(options.cell)
    if options.out:
        for name, matrix in zip("HS", cell.supercell(options.extents)):
            write_matrix_market(Path(f"{options.out}_{name}.mtx"), matrix)
    print(json.dumps(cell.answer(options.extents, options.kT, options.electrons)))


if __name__ == "__main__":
    main()
