"""What the scaling studies borrow from the speed benchmark."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "speed"))

from parts import Cell, Table  # noqa: E402
from run import ROOT, markdown, update_page  # noqa: E402
from runner import Result  # noqa: E402

__all__ = ["ROOT", "Cell", "Result", "Table", "markdown", "update_page"]
