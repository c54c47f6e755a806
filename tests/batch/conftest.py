"""The program's fixture of tests/cli, in a folder whose name would break a script that quotes badly."""
import runpy
from pathlib import Path

import pytest

from mock_scheduler import MockScheduler

Program = runpy.run_path(str(Path(__file__).resolve().parents[1] / "cli/conftest.py"))["Program"]


@pytest.fixture
def program(tmp_path):
    folder = tmp_path / "it's a \"$HOME\" `id`"
    folder.mkdir()
    return Program(folder)


@pytest.fixture
def scheduler(tmp_path, program):
    mock = MockScheduler(tmp_path / "scheduler", program)
    yield mock
    mock.stop()
