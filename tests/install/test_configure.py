"""Configuration stops with a clear message on a PETSc that cannot serve, and other build settings work."""
import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("macros, cause", [
    (["PETSC_HAVE_MUMPS", "PETSC_USE_REAL_DOUBLE"], "has real scalars"),
    (["PETSC_USE_COMPLEX", "PETSC_USE_REAL_DOUBLE"], "was built without MUMPS"),
    (None, "has no lib/pkgconfig/PETSc.pc"),
])
def test_unsuitable_petsc(tmp_path, macros, cause):
    prefix = tmp_path / "petsc/arch"
    (prefix / "include").mkdir(parents=True)
    (prefix / "lib/pkgconfig").mkdir(parents=True)
    if macros:
        (prefix / "include/petscconf.h").write_text("".join(f"#define {macro} 1\n" for macro in macros))
        (prefix / "lib/pkgconfig/PETSc.pc").write_text(
            f"Name: PETSc\nDescription: a mock\nVersion: 3.18.5\nCflags: -I{prefix}/include\n")
    done = subprocess.run([os.environ.get("CMAKE", "cmake"), "-S", SOURCE, "-B", tmp_path / "build"], text=True,
                          env={**os.environ, "PETSC_DIR": str(prefix.parent), "PETSC_ARCH": "arch"},
                          capture_output=True)
    assert done.returncode != 0 and cause in " ".join(done.stderr.split())


def test_the_portable_kernels_compile_at_o1(tmp_path):
    """GCC 12 fails there on some generic vector code that it accepts at every other level."""
    commands = json.loads(Path(os.environ["BUILD"], "compile_commands.json").read_text())
    entry = next(entry for entry in commands if entry["file"].endswith("kernels_portable.c"))
    words = shlex.split(entry["command"])
    words[words.index("-o") + 1] = str(tmp_path / "kernels.o")
    subprocess.run([*words, "-O1"], cwd=entry["directory"], check=True)
