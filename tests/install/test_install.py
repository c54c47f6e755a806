"""fermipole as others get it, in temporary folders outside the checkout."""
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD, CMAKE, CPACK, MPIEXEC = (os.environ[name] for name in ("BUILD", "CMAKE", "CPACK", "MPIEXEC"))
FORTRAN = os.environ["FORTRAN"] == "1"
GENERATOR = "Ninja" if shutil.which("ninja") else "Unix Makefiles"
JOBS = str(min(os.cpu_count(), 8))


def run(*command, cwd=None, **variables):
    done = subprocess.run(command, cwd=cwd, env={**os.environ, **variables}, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_main_job(program, folder):
    run(MPIEXEC, "-n", "2", program, *"solve -lattice 32x32 -disorder 0 -beta 1052 -mu 1.5 -json out.json".split(),
        cwd=folder)
    cosines = np.cos(2 * np.pi * np.arange(32) / 32)
    electrons = np.sum(1 - np.tanh(1052 * (2 - np.add.outer(cosines, cosines) - 1.5) / 2))
    assert abs(json.loads((folder / "out.json").read_text())["electrons"] - electrons) < 1024 * 2e-8


def check_examples(folder, **variables):
    """One in each language shows that the libraries are found. The test examples.programs runs them all."""
    run(sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "test_ring or test_chain",
        SOURCE / "tests/examples/test_examples.py", EXAMPLES=str(folder), **variables)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    if not all(map(shutil.which, ("dpkg-deb", "dpkg-shlibdeps", "file"))):
        pytest.skip("building a .deb needs dpkg-dev and file")
    folder = tmp_path_factory.mktemp("package")
    run(CPACK, "--config", Path(BUILD, "CPackConfig.cmake"), "-B", folder, cwd=folder)
    return next(folder.glob("fermipole_*.deb"))


@pytest.fixture(scope="module")
def prefix(package):
    run("dpkg-deb", "--extract", package, package.parent / "root")
    return package.parent / "root/usr"


def test_the_package_depends_on_what_it_links(package):
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in "libpetsc-complex3", "libpetsc-complex-dev", "libgsl", "libscotch", "zlib", "libhdf5", "openmpi-bin":
        assert name in depends


def test_the_packaged_program_runs_on_its_own_library(prefix, tmp_path):
    assert re.search(rf"libfermipole\.so\.\d+ => {re.escape(str(prefix))}", run("ldd", prefix / "bin/fermipole"))
    check_main_job(prefix / "bin/fermipole", tmp_path)


def test_the_library_exports_the_headers_functions_and_no_more(prefix):
    exported = run("nm", "--dynamic", "--defined-only", "--just-symbols", next(prefix.rglob("libfermipole.so"))).split()
    headers = "".join(path.read_text() for path in (prefix / "include/fermipole").glob("*.h"))
    assert set(exported) == set(re.findall(r"[ *](FP\w+)\(", headers))


def test_the_manual_page_has_every_command_and_option(prefix):
    manual = (prefix / "share/man/man1/fermipole.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  (\w+) ", run(prefix / "bin/fermipole", "-help"), re.MULTILINE)
    assert "solve" in commands
    for command in commands:
        options = re.findall(r"^ +(-\w+)", run(prefix / "bin/fermipole", command, "-help"), re.MULTILINE)
        assert options and {command, *options} <= set(re.findall(r"-?\w+", manual))


def test_find_package_links_the_examples(prefix, tmp_path):
    run(CMAKE, "-S", prefix / "share/doc/fermipole/examples", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run(CMAKE, "--build", tmp_path, "--parallel", JOBS)
    check_examples(tmp_path)


def test_pkg_config_links_the_examples(prefix, tmp_path):
    folder = next(prefix.rglob("fermipole.pc")).parent
    examples = prefix / "share/doc/fermipole/examples"
    for source in [*examples.glob("*.c"), *examples.glob("*.f90" if FORTRAN else "none")]:
        compiler, module = ("cc", "fermipole") if source.suffix == ".c" else ("mpif90", "fermipole-fortran")
        flags = run("pkg-config", "--cflags", "--libs", module, PKG_CONFIG_PATH=str(folder)).split()
        run(compiler, source, *flags, "-lm", "-o", "example_" + source.stem, cwd=tmp_path)
    check_examples(tmp_path, LD_LIBRARY_PATH=str(folder.parent))


@pytest.mark.skipif(not FORTRAN, reason="the manual's project has a Fortran program")
def test_the_manuals_cmake_project_builds_as_printed(prefix, tmp_path):
    manual = (SOURCE / "docs/install.md").read_text()
    (tmp_path / "CMakeLists.txt").write_text(re.search(r"```cmake\n(.*?)```", manual, re.DOTALL)[1])
    for name in "ring.c", "hubbard.f90":
        shutil.copy(prefix / "share/doc/fermipole/examples" / name, tmp_path)
    run(CMAKE, "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    run(CMAKE, "--build", tmp_path / "build", "--parallel", JOBS)
    assert "current" in run(tmp_path / "build/ring")


def test_a_host_finds_the_stand_in_only_in_its_own_prefix(prefix, tmp_path):
    stand_in = prefix / "lib/fermipole/pexsi"
    assert all(stand_in in path.parents for path in prefix.rglob("*") if "pexsi" in path.name.lower()
               and path != stand_in and "doc" not in path.parts)
    configure = [CMAKE, "-S", SOURCE / "tests/install/pexsi_host", "-B", tmp_path]
    configure += [f"-DFORTRAN_HOST={SOURCE}/tests/pexsi/test_fortran.f90"] * FORTRAN
    assert subprocess.run([*configure, f"-DCMAKE_PREFIX_PATH={prefix}"], capture_output=True).returncode != 0
    run(*configure, f"-DCMAKE_PREFIX_PATH={stand_in}")
    run(CMAKE, "--build", tmp_path, "--parallel", JOBS)
    assert re.search(rf"libfermipole\.so\.\d+ => {re.escape(str(prefix))}", run("ldd", tmp_path / "dimer"))
    assert abs(float(run(tmp_path / "dimer")) + 2 * np.tanh(0.5)) < 1e-7
    if FORTRAN:
        run(MPIEXEC, "-n", "4", tmp_path / "replay")


def test_fetch_content_builds_it_inside_another_project(tmp_path):
    repository, build = tmp_path / "repository", tmp_path / "build"
    for name in "apps", "cmake", "docs", "include", "src":
        shutil.copytree(SOURCE / name, repository / name, ignore=shutil.ignore_patterns("*.so"))
    for name in "CMakeLists.txt", "LICENSE":
        shutil.copy(SOURCE / name, repository)
    run("sh", "-c", "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm copy",
        cwd=repository)
    shutil.copytree(SOURCE / "tests/install/consumer", tmp_path / "consumer")
    run(CMAKE, "-S", tmp_path / "consumer", "-B", build, f"-DREPOSITORY={repository.as_uri()}",
        "-DCOMMIT=" + run("git", "rev-parse", "HEAD", cwd=repository).strip(),
        f"-DCMAKE_C_COMPILER_LAUNCHER={SOURCE}/tests/install/borrow_object", CMAKE_GENERATOR=GENERATOR,
        LDFLAGS="-fuse-ld=gold" if "FERMIPOLE_HAS_GOLD:INTERNAL=1" in Path(BUILD, "CMakeCache.txt").read_text() else "")
    commands = json.loads((build / "compile_commands.json").read_text())
    assert " -O3" in next(entry["command"] for entry in commands if entry["file"].endswith("kernels_portable.c"))
    run(CMAKE, "--build", build, "--parallel", JOBS)
    check_main_job(build / "_deps/fermipole-build/bin/fermipole", tmp_path)
    check_examples(build / "examples")
