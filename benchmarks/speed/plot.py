"""Draws the tables of the parts `pole` and `dense`."""

from pathlib import Path

from matplotlib.figure import Figure

from table import Table

OURS, PEER, OTHER = "#1f6fb2", "#d9822b", "#6b6b6b"


def draw(pole: Table, dense: Table, path: Path) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    bars, curves = figure.subplots(1, 2)

    for offset, name, colour in ((-0.2, "selinv", OURS), (0.2, "PEXSI", PEER)):
        ratios = pole.column(f"{name} / yardstick")
        if None not in ratios:
            drawn = bars.barh([row + offset for row in range(len(ratios))], ratios, 0.38, color=colour, label=name)
            bars.bar_label(drawn, fmt="%.2f", padding=2, fontsize=8)
    bars.set_yticks(range(len(pole.rows)), pole.column("Matrix"))
    bars.invert_yaxis()
    bars.margins(x=0.1)
    bars.set(title=pole.title, xlabel="time / MUMPS's factorisation alone")

    for column, name, colour in (("LAPACK (s)", "LAPACK dsyevd", OTHER), ("Default (s)", "fermipole, default", PEER),
                                 ("selinv (s)", "fermipole, selinv", OURS)):
        curves.loglog(dense.column("Rows"), dense.column(column), "o-", color=colour, label=name)
    curves.set(title=dense.title, xlabel="rows", ylabel="seconds")

    for axes in (bars, curves):
        axes.legend(frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
