"""Follows pages of the manual in a copy of the checkout, block by block.

An `sh` block is run. A `python` block is saved, if its first line names a file, and is otherwise run after the page's
earlier ones. Each line of a `text` block must be in the output of the block before, with numbers equal to the digits
shown.
"""
import json
import os
import re

import pytest

NUMBER = r"-?\d+\.\d+"
STAND_INS = {
    "cmake": "",  # the copy borrows this build
    "apt-get": "",
    "sudo": "",
    "sbatch": 'while [[ $1 == -* ]]; do shift; done; SLURM_JOB_ID=1 SLURM_NTASKS=2 exec bash "$@"',
}


@pytest.fixture(scope="module")
def user(checkout, build, shell, tmp_path_factory):
    """Runs commands as one who has done `./quickstart python`, and has activated its environment."""
    commands = tmp_path_factory.mktemp("commands")
    for name, body in STAND_INS.items():
        (commands / name).write_text(f"#!/bin/bash\n{body}\n")
        (commands / name).chmod(0o755)
    (checkout / "build").symlink_to(build)
    path = f"{commands}:{os.environ['PATH']}"
    shell("./quickstart python", checkout, PATH=path)
    return lambda script: shell("source .venv/bin/activate\n" + script, checkout, PATH=path)


def shows(line, output):
    pattern = r"(-?[\d.]+(?:e[-+]\d+)?)".join(map(re.escape, re.split(NUMBER, line)))
    shown = [(float(number), 10.0 ** -len(number.partition(".")[2])) for number in re.findall(NUMBER, line)]
    return any(all(abs(float(found) - value) <= last_digit for found, (value, last_digit) in zip(match.groups(), shown))
               for match in re.finditer(f"^{pattern}$", output, re.MULTILINE))


def follow(page, checkout, user):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", (checkout / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    output, session = "", ""
    for language, text in blocks:
        named = re.match(r"# (\w+\.py)\n", text)
        if language == "text":
            assert all(shows(line, output) for line in text.splitlines()), f"{page} shows\n{text}but got\n{output}"
        elif language == "python" and named:
            (checkout / named[1]).write_text(text)
        elif language == "python":
            session += text
        elif language == "sh":
            output = user(re.sub(r"^\./quickstart.*", "", text, flags=re.MULTILINE))
    if session:
        (checkout / "session.py").write_text(session)
        user("python session.py")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_page(page, checkout, user):
    follow(page, checkout, user)


def test_tutorial(checkout, user):
    follow("docs/tutorial.md", checkout, user)
    assert (checkout / "rho.png").read_bytes().startswith(b"\x89PNG")
    exact = json.loads((checkout / "exact.json").read_text())
    for name in ("tube.json", "job.json"):
        solved = json.loads((checkout / name).read_text())
        assert solved["band_energy"] == pytest.approx(exact["band_energy"], abs=1e-5)
