"""The table of a study."""

from measurements import Measurement
from plan import EXTENTS, Study
from quoting import for_markdown
from reused import Cell, Table

ROLES = {"timed": "timed", "check": "oversubscribed: correctness only", "reference": "reference for a check"}


def literal(size: str) -> str:
    return size if EXTENTS.fullmatch(size) else for_markdown(size)


def layout(each: Measurement) -> str:
    result = each.median
    count, unit = (result["parts"], "part") if result["linear_scaling"] else (result["groups"], "group")
    return f"{result['backend']}, {count} {unit}{'s' * (count != 1)}"


def measured_row(each: Measurement) -> list[Cell]:
    speed: list[Cell] = [None] * 6
    if each.is_timed:
        fastest, slowest = (each.runs[end]["seconds"]["total"] for end in (0, -1))
        speed = [each.seconds, f"{(slowest - fastest) / each.seconds:.0%}" if len(each.runs) > 1 else None,
                 f"{each.speed_up:.2f}", f"{each.efficiency:.0%}", f"{each.median['load_imbalance']:.2f}",
                 round(each.median["peak_rss_mb"])]
    size = literal(each.case.size).replace("|", "\\|")  # which would end the cell even in a code span
    return [size, each.case.ranks, "FAILED" if each.fault else ROLES[each.case.role],
            layout(each) if each.runs else None, *speed,
            None if each.difference is None else f"{each.difference:.0e}" if each.difference else "0"]


def measured_table(study: Study, measurements: list[Measurement]) -> Table:
    finished = [each for each in measurements if each.runs]
    notes = [f"Options: {for_markdown(' '.join(study.options))}."]
    if study.electrons_per_cell is not None:
        notes.append(f"Electrons a cell: {study.electrons_per_cell:g}.")
    if finished:
        processors = ", ".join(sorted({each.processor or "an unknown processor" for each in finished}))
        notes.append(f"Median of {max(case.repeats for case in study.cases)} run(s), one thread a rank, {processors}.")
    exact = [each.case.name for each in finished if not each.median["linear_scaling"]]
    if "-linear_scaling" in study.options and exact:
        notes.append(f"Linear scaling did not pay, and these were solved exactly: {', '.join(exact)}.")
    return Table(f"{study.kind.capitalize()} scaling, measured",
                 ["Size", "Ranks", "Run", "Layout", "Time (s)", "Spread",
                  "Speed-up" if study.kind == "strong" else "Scaled speed-up", "Efficiency", "Imbalance", "MB a rank",
                  "Difference"], [measured_row(each) for each in measurements], " ".join(notes))
