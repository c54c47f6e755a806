"""A copy of the checkout, and a shell with nothing of the tests in its environment but what mpirun needs."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[3]
COPIED = ("CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "quickstart", ".ci", ".gitignore", "apps",
          "benchmarks", "cmake", "docs", "include", "src")


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in COPIED:
        if (SOURCE / name).is_dir():
            shutil.copytree(SOURCE / name, folder / name, ignore=shutil.ignore_patterns("*.so", "*.egg-info"))
        else:
            shutil.copy(SOURCE / name, folder)
    return folder


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["BUILD"])


@pytest.fixture(scope="session")
def shell():
    inherited = {name: value for name, value in os.environ.items()
                 if value and not name.startswith(("FERMIPOLE", "PYTHON", "PIP", "SLURM", "GIT"))}

    def run(script, folder, **variables):
        environment = {**inherited, "PIP_NO_INDEX": "1", "PIP_NO_CACHE_DIR": "1", "PIP_CONFIG_FILE": os.devnull,
                       **{name: str(value) for name, value in variables.items()}}
        done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True,
                              stdin=subprocess.DEVNULL, timeout=800)
        assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout

    return run
