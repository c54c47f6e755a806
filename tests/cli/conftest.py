"""Fixtures that run the program in a temporary folder. ctest sets the environment that mpirun needs."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

SOURCE = Path(__file__).resolve().parents[2]


class Program:
    def __init__(self, folder):
        self.folder = folder
        self.path = os.environ.get("FERMIPOLE", str(SOURCE / "build/bin/fermipole"))

    def command(self, *words, ranks=1):
        """Strings are split at spaces; paths and numbers stay one word. One rank runs without mpirun."""
        launcher = [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks)] if ranks > 1 else []
        split = [part for word in words for part in (word.split() if isinstance(word, str) else [str(word)])]
        return launcher + [self.path] + split

    def run(self, *words, ranks=1, status=0, **options):
        done = subprocess.run(self.command(*words, ranks=ranks), cwd=self.folder, capture_output=True, text=True,
                              errors="replace", stdin=subprocess.DEVNULL, timeout=300, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def refused(self, *words, ranks=1, status=2, **options):
        """The one message of a run that must fail."""
        errors = self.run(*words, ranks=ranks, status=status, **options).stderr
        messages = [line for line in errors.splitlines() if line.startswith("fermipole:")]
        assert len(messages) == 1 and "PETSC ERROR" not in errors, errors
        return messages[0]

    def solve(self, *words, ranks=1, **options):
        """The JSON results, with the density and the summary added."""
        done = self.run("solve", *words, "-json out.json -density out.txt", ranks=ranks, **options)
        result = json.loads((self.folder / "out.json").read_text())
        return {**result, "density": np.loadtxt(self.folder / "out.txt", ndmin=1), "summary": done.stdout}

    def read(self, name):
        """A Matrix Market file as a dense array."""
        return scipy.io.mmread(str(self.folder / name)).toarray()

    def write(self, name, matrix):
        scipy.io.mmwrite(str(self.folder / name), scipy.sparse.coo_matrix(matrix), precision=17)
        return Path(name)


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)


@pytest.fixture(params=["mumps", "selinv"])
def backend(request):
    """Runs a test once with each back end's option."""
    return "-backend " + request.param


@pytest.fixture
def data():
    """Other projects' matrices, which are not part of this one."""
    folder = Path(os.environ.get("FERMIPOLE_DATA", SOURCE.parent / "shared/data"))
    if not folder.is_dir():
        pytest.skip("no folder of reference matrices; set FERMIPOLE_DATA")
    return folder
