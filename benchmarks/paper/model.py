"""The program, and the paper's 32x32 lattice with its exact density."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.special

FILLED_LEVELS = 29
TOLERANCE_NOT_REACHED = 3


class NotReached(RuntimeError):
    """The program could not meet the tolerance."""


@dataclass(frozen=True)
class Program:
    command: list[str]
    folder: Path

    def run(self, subcommand: str, **options: object) -> dict[str, Any]:
        """Runs it with `-name value` for each option and returns its JSON."""
        result = self.folder / "result.json"
        words = [str(word) for name, value in options.items() for word in (f"-{name}", value)]
        command = [*self.command, subcommand, *words, "-json", str(result)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            failure = NotReached if done.returncode == TOLERANCE_NOT_REACHED else RuntimeError
            raise failure(f"{' '.join(command)}: {done.stderr.strip()}")
        return dict(json.loads(result.read_text()))


class Model:
    """Diagonalises the matrix that the program builds, and measures the program's densities against it."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program = program
        self.options = {"lattice": "32x32", "backend": backend}
        matrix = program.folder / "hamiltonian.mtx"
        program.run("solve", **self.options, beta=1, mu=0, write_hamiltonian=matrix)
        self.levels, vectors = np.linalg.eigh(scipy.io.mmread(matrix).toarray())
        self.weights = np.abs(vectors) ** 2
        self.top_level = float(self.levels[FILLED_LEVELS - 1])
        self.gap = float(self.levels[FILLED_LEVELS] - self.top_level) / 2
        self.mid_gap = self.top_level + self.gap

    def error(self, family: str, poles: int, beta: float, mu: float, **options: object) -> float:
        """The sum over sites of |error of the density|, per electron. An infinite beta is zero temperature."""
        output = self.program.folder / "density.txt"
        temperature = {"kT": 0.0} if np.isinf(beta) else {"beta": beta}
        self.program.run(
            "solve", **self.options, **temperature, mu=mu, poles=family, npoles=poles, density=output, **options
        )
        exact = 2 * self.weights @ scipy.special.expit(beta * (mu - self.levels))
        return float(np.abs(np.loadtxt(output) - exact).sum() / exact.sum())
