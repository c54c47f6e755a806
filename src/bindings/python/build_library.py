"""The commands with which setuptools builds libfermipole into the Python package. docs/python.md has the variables."""
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from setuptools import Command
from setuptools.command.build import build
from setuptools.errors import ExecError

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

PACKAGES = Path("src/bindings/python")
LIBRARY = Path("fermipole/libfermipole.so")
VERSION = re.findall(r"project\(fermipole VERSION ([\d.]+)", Path("CMakeLists.txt").read_text())[0]
SOURCES = ("CMakeLists.txt", "apps", "cmake", "docs", "include", "src")


class BuildLibrary(Command):  # type: ignore[misc]
    description = "build the C library with CMake"
    user_options: list[tuple[str, str, str]] = []
    editable_mode = False

    def initialize_options(self) -> None:
        self.build_lib = self.build_temp = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_lib", "build_lib"), ("build_temp", "build_temp"))

    def run(self) -> None:
        target = Path(PACKAGES if self.editable_mode else str(self.build_lib), LIBRARY)
        target.parent.mkdir(parents=True, exist_ok=True)
        source = os.environ.get("FERMIPOLE_LIBRARY") or self.compile()
        target.unlink(missing_ok=True)  # an interpreter may have it mapped
        shutil.copy(source, target)

    def compile(self) -> Path:
        folder = Path(str(self.build_temp))
        (folder / "CMakeCache.txt").unlink(missing_ok=True)  # it holds earlier arguments, and the checkout's path
        arguments = shlex.split(os.environ.get("CMAKE_ARGS", ""))
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        try:
            subprocess.run(["cmake", "-S", ".", "-B", folder, "-DFERMIPOLE_FORTRAN=OFF", *arguments], check=True)
            subprocess.run(["cmake", "--build", folder, "--target", "fermipole", "--parallel", jobs], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise ExecError(f"cannot build the C library: {error}\nOn Debian, ./quickstart installs what the build "
                            "needs. Elsewhere, see docs/install.md") from None
        return folder / "lib" / LIBRARY.name

    def get_source_files(self) -> list[str]:
        paths = [path for name in SOURCES for path in (Path(name), *Path(name).rglob("*"))]
        return [str(path) for path in paths if path.is_file() and path.suffix not in (".pyc", ".so")]

    def get_outputs(self) -> list[str]:
        return [str(Path(str(self.build_lib), LIBRARY))]

    def get_output_mapping(self) -> dict[str, str]:
        return {self.get_outputs()[0]: str(PACKAGES / LIBRARY)} if self.editable_mode else {}


class Build(build):  # type: ignore[misc]
    sub_commands = [*build.sub_commands, ("build_library", None)]


class Wheel(bdist_wheel):  # type: ignore[misc]
    """For this platform, and for any Python 3: the library is loaded with ctypes."""

    def finalize_options(self) -> None:
        self.distribution.has_ext_modules = lambda: True
        super().finalize_options()

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]
