"""The paper's three tables and its zero-temperature curve through `fermipole solve`, and a table of counts."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import published
from model import Model, Program

Curve = dict[int, float]


def fewest_poles(error: Callable[[int], float], start: int, step: int) -> int:
    """Walks from `start` to the nearest count that meets the paper's target while the next smaller one does not."""
    poles = start
    while error(poles) >= published.TARGET:
        poles += step
    while poles > step and error(poles - step) < published.TARGET:
        poles -= step
    return poles


def markdown_row(*cells: object) -> str:
    texts = (f"{cell:.1e}".replace("e-0", "e-") if isinstance(cell, float) else str(cell) for cell in cells)
    return "| " + " | ".join(texts) + " |"


def markdown_head(*titles: str) -> Iterator[str]:
    yield markdown_row("βΔE", "Poles", "Error, paper", *titles)
    yield markdown_row(*["---:"] * (len(titles) + 3))


def contour_table(model: Model, family: str, rows: list[published.Row], mu: float) -> Iterator[str]:
    yield from markdown_head("Error, here", "Fewest poles here", "Fewest minimax poles")
    minimax = rows[0].poles // 4
    for row in rows:
        setting = partial(model.error, beta=row.beta_width / published.WIDTH, mu=mu)
        contour = cache(partial(setting, family))
        gap = {"gap": 0.999 * model.gap} if family == "contour-gapped" else {}
        minimax = fewest_poles(cache(partial(setting, "minimax", **gap)), minimax, 1)
        fewest = fewest_poles(contour, row.poles, 2)
        yield markdown_row(f"{row.beta_width:,}", row.poles, row.error, contour(row.poles), fewest, minimax)


def multipole_table(model: Model) -> Iterator[str]:
    yield from markdown_head("Error, here", f"Error, `-tail_radius {published.TAIL_RADIUS}`", "Degree of the tail")
    for row in published.MULTIPOLE:
        beta = row.beta_width / published.WIDTH
        error = partial(model.error, "multipole", row.poles, beta, model.top_level)
        rule = model.program.run(
            "poles", poles="multipole", npoles=row.poles, beta=beta, mu=model.top_level, emin=0, emax=model.levels[-1]
        )
        cut = error(tail_radius=published.TAIL_RADIUS)
        yield markdown_row(f"{row.beta_width:,}", row.poles, row.error, error(), cut, len(rule["tail"]) - 1)


def zero_temperature_curves(model: Model) -> dict[str, Curve]:
    mu = model.top_level + published.SMALL_GAP
    counts = {"contour-zero": range(10, 91, 5), "minimax": range(5, 41, 5)}
    return {family: {n: model.error(family, n, math.inf, mu) for n in counts[family]} for family in counts}


def count_table(program: Program) -> Iterator[str]:
    """For levels from y / beta below mu to ten times as far above. The time is the least of three runs."""
    tolerances = [1e-3, 1e-7, 1e-11]
    yield markdown_row("y", *(f"`-tol 1e{round(math.log10(tolerance))}`" for tolerance in tolerances))
    yield markdown_row(*["---:"] * (1 + len(tolerances)))
    for y in [1, 10, 1000, 100_000, 10_000_000]:
        cells = []
        for tolerance in tolerances:
            make = partial(program.run, "poles", beta=y, mu=0, emin=-1, emax=10, tol=tolerance)
            fastest = min((make() for _ in range(3)), key=lambda rule: float(rule["seconds"]["poles"]))
            contour, milliseconds = make(poles="contour")["npoles"], 1000 * fastest["seconds"]["poles"]
            cells.append(f"{fastest['npoles']} ({contour}), {milliseconds:.1f} ms")
        yield markdown_row(f"{y:,}", *cells)
