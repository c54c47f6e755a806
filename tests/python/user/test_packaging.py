"""pip, with no index, from a git URL and from a wheel. test_manual.py installs from the checkout."""
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

PIP = "env/bin/python -m pip --quiet"
CHECK = """env/bin/python -c '
import importlib.metadata, pathlib, fermipole
package = pathlib.Path(fermipole.__file__).parent
assert pathlib.Path.cwd() in package.parents and (package / "py.typed").exists()
assert str(package / "libfermipole.so") in open("/proc/self/maps").read()
assert fermipole.__version__ == importlib.metadata.version("fermipole")
print(round(fermipole.density_matrix([[0, -1], [-1, 0]], kT=0.01, electrons=2).density_matrix[0, 1], 6))'"""
BORROW = Path(__file__).resolve().parents[2] / "install/borrow_object"


@pytest.fixture
def elsewhere(tmp_path, shell):
    shell(f"{sys.executable} -m venv --system-site-packages --without-pip env", tmp_path)
    return tmp_path


def test_git_url(checkout, elsewhere, build, shell):
    """pip configures and links the library itself. To save the time, its compiler hands over this build's objects."""
    shell("git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm copy", checkout)
    shell(f"{PIP} install --no-build-isolation git+file://{checkout}", elsewhere, BUILD=build,
          CMAKE_ARGS=f"-DCMAKE_C_COMPILER_LAUNCHER={BORROW}",
          CMAKE_GENERATOR="Ninja" if shutil.which("ninja") else "Unix Makefiles")
    assert shell(CHECK, elsewhere) == "1.0\n"


def test_wheel(checkout, elsewhere, build, shell):
    shell(f"{PIP} wheel --no-build-isolation --no-deps {checkout}", elsewhere,
          FERMIPOLE_LIBRARY=build / "lib/libfermipole.so")
    wheel, = elsewhere.glob("fermipole-*-py3-none-linux_*.whl")
    shell(f"{PIP} install {wheel}", elsewhere)
    assert shell(CHECK, elsewhere) == "1.0\n"


def test_source_distribution_holds_the_library(checkout, tmp_path, shell):
    shell(f"{sys.executable} -c 'import setuptools.build_meta as b; b.build_sdist(\"{tmp_path}\")'", checkout)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    needed = [path for pattern in ("src/**/*.[ch]", "src/**/*.py", "**/cmake/*", "include/**/*.h", "CMakeLists.txt")
              for path in checkout.glob(pattern)]
    assert needed and {str(path.relative_to(checkout)) for path in needed} <= names
