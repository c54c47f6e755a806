"""The one thread that calls the library.

PETSc must not be entered by two threads at once, and Python answers Ctrl-C only in a main thread that is not inside
a C call. So callers hand their work to this thread and wait.
"""
from __future__ import annotations

import atexit
import os
import queue
import signal
import sys
import threading
from typing import Any, Callable, NamedTuple, TypeVar, cast

T = TypeVar("T")
POLL_SECONDS = 0.1  # a signal that reaches another thread does not wake the waiting one


class Step(NamedTuple):
    stage: str
    done: int
    total: int


class Job:
    def __init__(self, work: Callable[[], Any], watched: bool = False) -> None:
        self.work: Callable[[], Any] | None = work
        self.watched = watched
        self.steps: queue.SimpleQueue[Step | None] = queue.SimpleQueue()  # None is the last
        self.stopping = self.finished = False
        self.value: Any = None
        self.error: BaseException | None = None

    def perform(self) -> None:
        try:
            self.value = self.work() if self.work else None
        except BaseException as error:
            self.error = error.with_traceback(None)
        self.work = None
        self.finished = True
        self.steps.put(None)

    def wait(self, watch: Callable[[Step], None] | None = None) -> None:
        while not (self.finished and self.steps.empty()):
            try:
                step = self.steps.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if step is None:
                return
            if watch:
                watch(step)


class Worker:
    def __init__(self) -> None:
        self.last_work: Callable[[], Any] | None = None  # done when the interpreter exits
        self._exiting = False
        self._reset()
        os.register_at_fork(after_in_child=self._reset)
        atexit.register(self._exit)

    def _reset(self) -> None:
        self.last_work = None
        self.current: Job | None = None
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="fermipole", daemon=True)
        self._unstarted = threading.Lock()

    def _serve(self) -> None:
        while True:
            self.current = self._jobs.get()
            self.current.perform()
            self.current = None

    def _post(self, job: Job) -> None:
        self._jobs.put(job)
        if self._unstarted.acquire(blocking=False):
            self._thread.start()

    def _is_busy(self) -> bool:
        job = self.current
        return not self._jobs.empty() or (job is not None and not job.finished)

    def run(self, work: Callable[[], T], watch: Callable[[Step], None] | None = None, patient: bool = False) -> T:
        """Shows the work's steps to `watch`, in this thread. After Ctrl-C or an error in `watch` the work stops at its
        next step, which only a patient caller waits for."""
        job = Job(work, watched=watch is not None)
        try:
            self._post(job)
            job.wait(watch)
        except BaseException:
            job.stopping = True
            if patient:
                job.wait()
            raise
        if job.error:
            try:
                raise job.error
            finally:
                job.error = None  # or this frame and the exception would keep each other, and the matrices, alive
        return cast(T, job.value)

    def dispose(self, work: Callable[[], Any]) -> None:
        """Does the work now, or after what is running. The garbage collector may call it, in any thread."""
        if self._exiting:
            return
        job, idle = Job(work), not self._is_busy() and threading.current_thread() is not self._thread
        self._post(job)
        if idle:
            job.wait()

    def _exit(self) -> None:
        """Libraries must not be unloaded under a running step. But after Ctrl-C Python ends by the signal instead."""
        self._exiting = True
        if self._is_busy():
            if getattr(sys, "last_type", None) is KeyboardInterrupt and not hasattr(sys, "ps1"):
                return
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if self.current:
                self.current.stopping = True
        if self._thread.is_alive():
            self.run(self.last_work or (lambda: None))


worker = Worker()
