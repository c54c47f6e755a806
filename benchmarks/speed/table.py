"""A table of measurements, as Markdown and in its place in a page."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

Cell = Union[str, int, float, None]


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    note: str = ""

    def column(self, name: str) -> list[Cell]:
        return [row[self.columns.index(name)] for row in self.rows]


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
