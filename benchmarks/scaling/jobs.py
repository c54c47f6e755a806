"""Runs the program on more ranks than there are cores, and checks each answer."""

import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

from reused import ROOT, Result

sys.path.append(str(ROOT / "benchmarks/dft"))
from cells import Cell, parse_extents, write_petsc  # noqa: E402

KT = 1e-3
SAME_ENERGY = 1e-5  # a row; the linear mode's tolerance is the loosest


@dataclass(frozen=True)
class Problem:
    material: str  # "lattice", or a cell of benchmarks/dft
    extents: str
    options: str = ""

    def __str__(self) -> str:
        return self.extents if self.material == "lattice" else f"{self.material} {self.extents}"

    @property
    def cells(self) -> int:
        return int(math.prod(parse_extents(self.extents)))


class Jobs:
    def __init__(self, build: Path, folder: Path) -> None:
        self.build, self.folder = build.resolve(), folder.resolve()
        self.energies: dict[tuple[Problem, bool, int], float] = {}
        self.recorder = self.library("recorder")

    def library(self, name: str) -> Path:
        path = self.build / f"lib/libscaling_{name}.so"
        if not path.exists():
            raise SystemExit(f"there is no {path}: install SimGrid, and build with -DFERMIPOLE_BENCHMARKS=ON")
        return path

    def words(self, problem: Problem, searched: bool) -> list[str]:
        """A lattice is a cold metal. A material is neutral, and is read from files."""
        if problem.material == "lattice":
            filling = ["-electrons", str(0.6 * problem.cells)] if searched else ["-mu", "1.5"]
            return ["-lattice", problem.extents, "-beta", "1052", *filling, *problem.options.split()]
        cell = Cell(problem.material)
        files = [self.folder / f"{problem.material}_{problem.extents}_{name}.bin" for name in "HS"]
        if not files[1].exists():
            for path, matrix in zip(files, cell.supercell(parse_extents(problem.extents))):
                write_petsc(path, matrix)
        sample = [min(extent, 4) for extent in parse_extents(problem.extents)]  # enough to place mu in a gap
        filling = (["-electrons", str(cell.electrons * problem.cells)] if searched
                   else ["-mu", str(cell.answer(sample, KT)["mu"])])
        return ["-hamiltonian", str(files[0]), "-overlap", str(files[1]), "-kT", str(KT), *filling,
                *problem.options.split()]

    def launch(self, words: Sequence[str], ranks: int, variables: dict[str, str]) -> Result:
        environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ,
                       "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        exports = [word for name, value in variables.items() for word in ("-x", f"{name}={value}")]
        path = self.folder / "result.json"
        # Traced ranks take turns on one processor. Two may be threads of one core, and would slow each other down.
        pinning = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if "FERMIPOLE_TRACE" in variables else []
        command = [*pinning, "mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks), *exports,
                   str(self.build / "bin/fermipole"), "solve", *words, "-json", str(path)]
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              check=False)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        return dict(json.loads(path.read_text()))

    def trace(self, words: Sequence[str], ranks: int, folder: Path) -> Result:
        """A job that leaves tapes is run again from them: see trace/tape.h."""
        for stale in folder.glob("*.tape"):
            stale.unlink()
        result = self.launch(words, ranks, self.sleeping(folder))
        if any(folder.glob("*.tape")):
            again = self.launch(words, ranks, self.sleeping(folder))
            if again["band_energy"] != result["band_energy"]:
                raise SystemExit(f"the job traced in {folder} went differently when it ran from its tapes")
        return result

    def sleeping(self, trace: Optional[Path] = None) -> dict[str, str]:
        """The variables with which ranks sleep while they wait, and leave their traces in a folder."""
        return {"LD_PRELOAD": str(self.recorder), "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo",
                "OMPI_MCA_opal_event_include": "poll", "OMPI_MCA_mpi_yield_when_idle": "0",
                "OMPI_MCA_btl_tcp_eager_limit": "1048576", "OMPI_MCA_btl_tcp_max_send_size": "1048576",
                **({"FERMIPOLE_TRACE": str(trace)} if trace else {})}

    def solve(self, problem: Problem, searched: bool, ranks: int, more: Sequence[str] = (),
              variables: Optional[dict[str, str]] = None, trace: Optional[Path] = None) -> Result:
        words = [*self.words(problem, searched), *more]
        result = self.trace(words, ranks, trace) if trace else self.launch(words, ranks, variables or {})
        first = self.energies.setdefault((problem, searched, result["npoles"]), result["band_energy"])
        if not abs(result["band_energy"] - first) <= SAME_ENERGY * result["n"]:
            raise SystemExit(f"{problem} has a band energy of {result['band_energy']} on {ranks} ranks, not {first}")
        return result
