"""The manual against the program: every option and key is there, and every link and path leads somewhere."""
import json
import re
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[3]
PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
    for path in re.findall(r"(?<![\w/.-])((?:apps|benchmarks|docs|src|tests)/[\w/.-]*\w)(?![\w/.*-]*[*{])",
                           page.read_text()):
        assert (SOURCE / path).exists() or list(SOURCE.glob(path + ".*")), path


def test_the_readme_lists_every_page():
    readme = (SOURCE / "README.md").read_text()
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]


@pytest.mark.parametrize("command, page", [("solve", "options"), ("dos", "options"), ("poles", "poles"),
                                           ("convert", "formats")])
def test_options(build, command, page):
    listed = subprocess.run([build / "bin/fermipole", command, "-help"], capture_output=True, text=True).stdout
    options = set(re.findall(r"^  (-\w+)", listed, re.MULTILINE))
    assert options
    for path in (SOURCE / f"docs/{page}.md", SOURCE / "docs/fermipole.1"):
        assert not options - set(re.findall(r"-\w+", path.read_text())), path.name


def test_json_keys(build, tmp_path):
    subprocess.run([build / "bin/fermipole", *"solve -lattice 4 -kT 1 -mu 1 -json out.json".split()], cwd=tmp_path)
    written = json.loads((tmp_path / "out.json").read_text())
    assert not {*written, *written["seconds"]} - set(re.findall(r"`(\w+)`", (SOURCE / "docs/options.md").read_text()))
