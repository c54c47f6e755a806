#!/usr/bin/python3
"""Measures fermipole's speed and memory and prints the tables of docs/performance.md."""

import argparse
from pathlib import Path

from parts import PARTS, Setup
from runner import Runner
from table import markdown, update_page

ROOT = Path(__file__).resolve().parents[2]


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
