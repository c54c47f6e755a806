#!/usr/bin/python3
"""Measures fermipole's speed and memory and prints the tables of docs/performance.md."""

import argparse
import re
from pathlib import Path

from parts import PARTS, Cell, Setup, Table
from runner import Runner

ROOT = Path(__file__).resolve().parents[2]


def format_cell(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 99.95 else f"{cell:#.{3 if cell >= 1 else 2}g}"
    return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else cell


def markdown(table: Table) -> str:
    lines = [table.columns, ["---"] + ["---:"] * (len(table.columns) - 1),
             *([format_cell(cell) for cell in row] for row in table.rows)]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{text}\n{table.note}\n" if table.note else text


def update_page(page: Path, name: str, table: Table) -> None:
    """Replaces what stands between the comments that name the part."""
    begin, end = f"<!-- {name} -->\n", f"<!-- end {name} -->"
    text, count = re.subn(f"{begin}.*?{end}", lambda _: begin + markdown(table) + end, page.read_text(), flags=re.S)
    if count != 1:
        raise SystemExit(f"{page} has no place for the table of {name}")
    page.write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="default: all")
    parser.add_argument("--quick", action="store_true", help="small matrices, to check that everything runs")
    parser.add_argument("--wannier90", metavar="FILE", help="a seedname_hr.dat, to add a supercell of it")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="configured with FERMIPOLE_BENCHMARKS=ON")
    parser.add_argument("--update-docs", action="store_true", help="write the tables and the plot into docs/")
    arguments = parser.parse_args()
    programs = arguments.build / "bin"
    if not (programs / "fermipole_measure").exists():
        parser.error(f"{programs} has no fermipole_measure: build with -DFERMIPOLE_BENCHMARKS=ON")
    if arguments.quick and arguments.update_docs:
        parser.error("the docs take the full sizes, not --quick")

    setup = Setup(Runner(programs, repeats=1 if arguments.quick else 5), arguments.quick, arguments.wannier90)
    tables = {}
    for name in arguments.parts:
        table = tables[name] = PARTS[name](setup)
        print(f"## {table.title}\n\n{markdown(table)}", flush=True)
        if arguments.update_docs:
            update_page(ROOT / "docs/performance.md", name, table)
    if "pole" in tables and "dense" in tables:
        from plot import draw  # only the plot needs matplotlib
        path = (ROOT / "docs/figures" if arguments.update_docs else arguments.build) / "speed.png"
        draw(tables["pole"], tables["dense"], path)
        print(f"The plot is {path}")


if __name__ == "__main__":
    main()
