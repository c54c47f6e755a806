#!/usr/bin/env python3
"""Reproduces the tables and figures of the paper with the fermipole program. Prints the tables as Markdown."""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import plots
import published
import tables
from model import Model, Program

ROOT = Path(__file__).resolve().parents[2]


def report(model: Model, figures: Path) -> Iterator[str]:
    yield f"Level 29 is at {model.top_level:.6f}, and the middle of the gap above it is {model.gap:.6f} away."
    yield "\n## Gapped contour\n"
    yield from tables.contour_table(model, "contour-gapped", published.GAPPED, model.mid_gap)
    yield "\n## Gapless contour\n"
    yield from tables.contour_table(model, "contour", published.GAPLESS, model.top_level)
    yield "\n## Multipole\n"
    yield from tables.multipole_table(model)
    yield "\n## Zero temperature\n"
    curves = tables.zero_temperature_curves(model)
    for family, curve in curves.items():
        yield f"- {family}: " + ", ".join(f"{error:.1e} with {poles}" for poles, error in curve.items())
    yield "\n## Minimax poles (contour poles), and the time to make them\n"
    yield from tables.count_table(model.program)
    plots.draw_zero_temperature(curves, figures / "zero_temperature.png")
    plots.draw_layouts(model.program, figures / "pole_layouts.png")
    plots.draw_counts(model.program, figures / "pole_counts.png")
    yield f"\nThe figures are in {figures}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build/bin/fermipole")
    parser.add_argument("--launcher", default="", help="put before the program, such as 'mpirun -n 2'")
    parser.add_argument("--backend", default="auto", choices=["auto", "mumps", "selinv"])
    parser.add_argument("--figures", type=Path, default=ROOT / "build/paper", help="the folder for the figures")
    arguments = parser.parse_args()
    try:
        arguments.figures.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            program = Program([*shlex.split(arguments.launcher), str(arguments.program.absolute())], Path(folder))
            for line in report(Model(program, arguments.backend), arguments.figures):
                print(line, flush=True)
    except (OSError, RuntimeError) as error:
        sys.exit(f"reproduce.py: {error}")


if __name__ == "__main__":
    main()
