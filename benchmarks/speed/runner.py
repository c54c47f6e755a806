"""Starts the measuring programs and the solver, and returns their JSON."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Result = dict[str, Any]

LARGEST_RESIDUAL = 1e-6  # above this a time is not worth reporting


@dataclass(frozen=True)
class Runner:
    programs: Path
    repeats: int

    @property
    def has_pexsi(self) -> bool:
        return (self.programs / "fermipole_measure_pexsi").exists()

    def start(self, program: str, arguments: list[str], threads: int = 1) -> str:
        environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ,
                       "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": str(threads)}
        command = [str(self.programs / program), *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def measure(self, task: str, matrix: list[str], *, program: str = "fermipole_measure", threads: int = 1,
                repeats: int = 0, warmups: int = 1) -> Result:
        """Runs one task of a measuring program. PETSc writes a list of extents with commas."""
        extents = [word.replace("x", ",") if option in ("-lattice", "-supercell") else word
                   for option, word in zip(["", *matrix], matrix)]
        options = ["-task", task, "-threads", str(threads), "-repeats", str(repeats or self.repeats),
                   "-warmups", str(warmups), "-options_left", "0"]
        result: Result = json.loads(self.start(program, options + extents, threads))
        if result.get("residual", 0) > LARGEST_RESIDUAL:
            raise SystemExit(f"{program} -task {task} {' '.join(matrix)}: the residual is {result['residual']}")
        return result

    def measure_pexsi(self, task: str, matrix: list[str], repeats: int) -> Result:
        return self.measure(task, matrix, program="fermipole_measure_pexsi", repeats=repeats, warmups=0)

    def solve(self, lattice: str, *options: str, repeats: int = 0) -> Result:
        """The run of `fermipole solve` with the median time from start to exit, which is added as "wall"."""
        runs: list[Result] = []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "result.json"
            for _ in range(repeats or self.repeats):
                start = time.perf_counter()
                self.start("fermipole", ["solve", "-lattice", lattice, "-beta", "1052", "-mu", "1.5", *options,
                                         "-json", str(path)])
                runs.append({"wall": time.perf_counter() - start, **json.loads(path.read_text())})
        median = statistics.median_high(run["wall"] for run in runs)
        return next(run for run in runs if run["wall"] == median)
