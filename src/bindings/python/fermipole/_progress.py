"""What `progress=` shows."""
from __future__ import annotations

import sys
import time
from typing import Callable, Union

from ._worker import Step
from .errors import InputError

Progress = Union[bool, Callable[[str, int, int], object], None]
LEAST_SECONDS_BETWEEN_LINES = 2


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Printer:
    """Writes a line for each new stage, and then ever fewer."""

    def __init__(self) -> None:
        self._start = self._stage_start = self._last_line = time.monotonic()
        self._stages: set[str] = set()

    def __call__(self, step: Step) -> None:
        now = time.monotonic()
        if not step.done:
            self._stage_start = now
        elapsed = now - self._start
        if step.stage in self._stages and now - self._last_line < max(LEAST_SECONDS_BETWEEN_LINES, elapsed / 20):
            return
        self._stages.add(step.stage)
        self._last_line = now
        line = f"[{_duration(elapsed)}] {step.stage}"
        if step.done:
            remaining = (now - self._stage_start) * (step.total - step.done) / step.done
            line += f": {step.done} of {step.total} done, about {_duration(remaining)} remaining"
        print(line, file=sys.stderr, flush=True)


def watcher(progress: Progress, rank: int) -> Callable[[Step], None] | None:
    if callable(progress):
        report = progress

        def watch(step: Step) -> None:
            report(step.stage, step.done, step.total)

        return watch
    if progress not in (True, False, None):
        raise InputError(f"progress must be True, False or a function of (stage, done, total), not {progress!r}")
    return _Printer() if progress and rank == 0 else None
