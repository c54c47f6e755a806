"""The exceptions. Each carries the library's message, and leaves the interpreter and the solver usable."""


class Error(Exception):
    """Any failure of fermipole. Raised itself only when MPI, PETSc or another library fails."""


class InputError(Error, ValueError):
    """A bad argument, option, matrix or file."""


class NumericalError(Error, ArithmeticError):
    """A numerical failure, such as a singular matrix, or a tolerance that cannot be reached."""


class ResourceError(Error, MemoryError):
    """The job does not fit in memory, or a disk is full."""
