"""The processes that share a solve: this one alone, or those of an mpi4py communicator.

Callers give and get whole matrices. The library takes a block of rows from each rank.
"""
from __future__ import annotations

import functools
import sys
import weakref
from typing import Any, Callable, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._worker import worker
from .errors import InputError

T = TypeVar("T")
MOST_ITEMS_A_MESSAGE = 1 << 26


class Alone:
    rank, size = 0, 1
    fortran_handle: int | None = None

    def agree(self, work: Callable[[], T]) -> T:
        """Does local work. If that fails on any rank it fails on all, so that none is left waiting."""
        return work()

    def gather(self, value: T) -> list[T]:
        return [value]

    def spread(self, array: NDArray[Any] | None) -> NDArray[Any]:
        """Rank 0's array, which is contiguous."""
        assert array is not None
        return array

    def join(self, block: NDArray[Any], bounds: NDArray[Any]) -> NDArray[Any]:
        """Rank r has the columns from bounds[r] to bounds[r + 1] of a table. All get the whole."""
        return block

    def when_lost(self, owner: object, destroy: Callable[[], None]) -> None:
        weakref.finalize(owner, worker.dispose, destroy).atexit = False


class _Lost:
    """Destruction is collective, and ranks collect their garbage at different times. So a lost solver waits until
    the next one is made on its communicator, and goes if every rank has lost it."""

    def __init__(self) -> None:
        self.made = 0
        self.solvers: dict[int, Callable[[], None]] = {}


@functools.cache
def _lost_key() -> int:
    return int(sys.modules["mpi4py.MPI"].Comm.Create_keyval())


class Together(Alone):
    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.rank, self.size, self.fortran_handle = comm.rank, comm.size, comm.py2f()

    def agree(self, work: Callable[[], T]) -> T:
        try:
            value = work()
        except Exception as error:
            self.gather(error)
            raise
        for failure in self._comm.allgather(None):
            if failure:
                raise failure
        return value

    def gather(self, value: T) -> list[T]:
        return list(self._comm.allgather(value))

    def _broadcast(self, array: NDArray[Any], root: int) -> None:
        items = array.reshape(-1)
        for first in range(0, len(items), MOST_ITEMS_A_MESSAGE):
            self._comm.Bcast(items[first:first + MOST_ITEMS_A_MESSAGE], root)

    def spread(self, array: NDArray[Any] | None) -> NDArray[Any]:
        shape, dtype = self._comm.bcast(None if array is None else (array.shape, array.dtype))
        if array is None or self.rank:
            array = np.empty(shape, dtype)
        self._broadcast(array, 0)
        return array

    def join(self, block: NDArray[Any], bounds: NDArray[Any]) -> NDArray[Any]:
        whole = np.empty((len(block), bounds[-1]), block.dtype)
        for own, row in zip(block, whole):
            self._comm.Allgatherv(np.ascontiguousarray(own), (row, np.diff(bounds).tolist()))
        return whole

    def when_lost(self, owner: object, destroy: Callable[[], None]) -> None:
        if self._comm.Get_attr(_lost_key()) is None:
            self._comm.Set_attr(_lost_key(), _Lost())
        lost = self._comm.Get_attr(_lost_key())
        for number in sorted(set.intersection(*self.gather(set(lost.solvers.copy())))):
            worker.run(lost.solvers.pop(number), patient=True)
        lost.made += 1
        weakref.finalize(owner, lost.solvers.__setitem__, lost.made, destroy).atexit = False


def ranks_of(comm: Any) -> Alone:
    if comm is None:
        return Alone()
    mpi = sys.modules.get("mpi4py.MPI")
    if not mpi or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise InputError(f"comm must be None or an mpi4py intracommunicator that holds this process, not {comm!r:.60}")
    if not mpi.Is_initialized() or mpi.Is_finalized():
        raise InputError("comm is given, but MPI is not running")
    return Together(comm)
