"""Loads libfermipole and declares the functions of its plain-array interface."""
from __future__ import annotations

import contextlib
import ctypes
import itertools
import os
from ctypes import POINTER, c_char_p, c_double, c_int, c_void_p
from pathlib import Path
from typing import Any, Iterator

from .errors import Error, InputError, NumericalError, ResourceError

ERRORS = {2: InputError, 3: NumericalError, 4: ResourceError}
INTEGER, REAL, BOOLEAN, TEXT = range(4)
Monitor = ctypes.CFUNCTYPE(c_int, c_char_p, c_int, c_int, c_void_p)

# Without a launcher Open MPI need not start a daemon, make a temporary folder or look for networks.
ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_orte_create_session_dirs": "0", "OMPI_MCA_pml": "ob1",
         "OMPI_MCA_btl": "self"}
SET_BY_LAUNCHERS = ("PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK")


class Field(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("group", c_char_p), ("kind", c_int), ("number", c_double), ("text", c_char_p)]

    def value(self) -> int | float | bool | str | None:
        if self.kind == TEXT:
            return None if self.text is None else os.fsdecode(self.text)
        return int(self.number) if self.kind == INTEGER else bool(self.number) if self.kind == BOOLEAN else self.number


class PlainMatrix(ctypes.Structure):
    _fields_ = [("n", c_int), ("is_complex", c_int), ("starts", POINTER(ctypes.c_int64)), ("indices", POINTER(c_int)),
                ("values", POINTER(c_double))]


class PlainSystem(ctypes.Structure):
    _fields_ = [("H", PlainMatrix * 2), ("S", PlainMatrix), ("format", c_char_p), ("notes", c_char_p),
                ("units", c_char_p), ("electrons_per_level", c_double), ("electrons", c_double)]


# The arguments after the handle.
ON_A_HANDLE: dict[str, list[Any]] = {
    "Destroy": [],
    "GetMessage": [],
    "SetOption": [c_char_p, c_char_p],
    "SetMonitor": [Monitor, c_void_p],
    "SetPattern": [c_int, c_int, c_int, c_void_p, c_void_p, c_void_p],
    "SetChannels": [c_int, c_void_p],
    "LoadReal": [c_void_p, c_void_p],
    "LoadComplex": [c_void_p, c_void_p],
    "SolveLoaded": [c_void_p, c_void_p],
    "CountLevels": [c_int, c_void_p, c_void_p],
    "ComputeDensityOfStates": [c_int, c_void_p, c_double, c_void_p, c_void_p, c_void_p],
    "InvertReal": [c_void_p, c_void_p],
    "InvertComplex": [c_void_p, c_void_p],
    "GetDensity": [c_void_p],
    "ReadSystem": [POINTER(c_char_p), POINTER(POINTER(PlainSystem))],
    "GetField": [c_int, POINTER(Field)],
}


def _load() -> ctypes.CDLL:
    path = os.environ.get("FERMIPOLE_LIBRARY") or str(Path(__file__).with_name("libfermipole.so"))
    try:
        loaded = ctypes.CDLL(path)
        for name, arguments in ON_A_HANDLE.items():
            getattr(loaded, "FPArrays" + name).argtypes = [c_void_p, *arguments]
    except (OSError, AttributeError) as error:
        raise ImportError(f"cannot load fermipole's C library: {error}. Install the package with pip on the machine "
                          "that runs it, or set FERMIPOLE_LIBRARY to a libfermipole.so of this version") from None
    loaded.FPArraysGetMessage.restype = c_char_p
    return loaded


library = _load()


def version() -> str:
    text = c_char_p()
    library.FPGetVersion(ctypes.byref(text))
    return (text.value or b"").decode()


def failure(status: int, message: bytes) -> Error:
    return ERRORS.get(status, Error)(message.decode(errors="replace") or f"the library failed with status {status}")


def _ask_mpi(question: str) -> bool:
    answer = c_int()
    getattr(library, question)(ctypes.byref(answer))
    return bool(answer.value)


def mpi_was_started() -> bool:
    return _ask_mpi("MPI_Initialized")


def end_mpi() -> None:
    if not _ask_mpi("MPI_Finalized"):
        library.MPI_Finalize()


def _process_environment() -> set[bytes]:
    """The names in C's, which os.environ does not follow."""
    entries = POINTER(c_char_p).in_dll(ctypes.CDLL(None), "environ")
    lines = itertools.takewhile(bool, (entries[i] for i in itertools.count()))
    return {line.partition(b"=")[0] for line in lines}


@contextlib.contextmanager
def environment_for_starting_mpi() -> Iterator[None]:
    """Open MPI leaves variables behind that would make a child's mpirun, or a child's MPI_Init, fail."""
    if any(name in os.environ for name in SET_BY_LAUNCHERS):
        yield
        return
    before = _process_environment()
    for name in ALONE.keys() - os.environ.keys():
        os.putenv(name, ALONE[name])
    try:
        yield
    finally:
        for added in _process_environment() - before:
            os.unsetenv(added)
