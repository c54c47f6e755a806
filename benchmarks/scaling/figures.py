"""Draws a study's timed runs."""

from pathlib import Path
from typing import Callable, Optional

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from measurements import Measurement, phases
from quoting import printable

Series = dict[str, list[Measurement]]

IDEAL = {"color": "#6b6b6b", "linestyle": ":", "linewidth": 1}


def plain(text: str) -> str:
    """A file's name without its folder, and safe from matplotlib's formulas."""
    return printable(Path(text).name).replace("$", r"\$")


def rank_axis(axes: Axes, ranks: list[int]) -> None:
    axes.set_xscale("log", base=2)
    ticks = ranks[::1 + len(ranks) // 10]
    axes.set_xticks(ticks, [str(count) for count in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel("ranks")


def draw_curves(axes: Axes, series: Series, title: str, value: Callable[[Measurement], Optional[float]]) -> None:
    for label, runs in series.items():
        axes.plot([each.case.ranks for each in runs], [value(each) for each in runs], "o-", label=plain(label))
    rank_axis(axes, sorted({each.case.ranks for runs in series.values() for each in runs}))
    axes.set_title(title)


def draw_phases(axes: Axes, runs: list[Measurement]) -> None:
    by_run = [phases(each.median) for each in runs]
    left = [0.0] * len(runs)
    palette = colormaps["tab20"].colors
    for name, colour in zip(by_run[0], palette[::2] + palette[1::2]):
        widths = [seconds[name] for seconds in by_run]
        if any(widths):
            axes.barh(range(len(runs)), widths, 0.7, left=left, color=colour, label=name)
        left = [start + width for start, width in zip(left, widths)]
    axes.set_yticks(range(len(runs)), [f"{plain(each.case.size)} on {each.case.ranks}" for each in runs])
    axes.set(title="Time by phase, mean over ranks", xlabel="seconds", xlim=(0, 1.03 * max(left)),
             ylim=(len(runs) - 0.5, -0.5))
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), ncols=2)


def save(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def draw_measured(kind: str, series: Series, path: Path) -> None:
    runs = [each for curve in series.values() for each in curve]
    heights = [3, max(2.4, 1 + 0.25 * len(runs))]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    figure.suptitle(f"{kind.capitalize()} scaling, measured (timed runs only)")
    top, bottom = figure.subfigures(2, 1, height_ratios=heights)
    speed_up, efficiency, imbalance, memory = top.subplots(1, 4)

    draw_curves(speed_up, series, "Speed-up" if kind == "strong" else "Scaled speed-up", lambda each: each.speed_up)
    ranks = sorted({each.case.ranks for each in runs})
    ideal = [count / ranks[0] for count in ranks]
    speed_up.plot(ranks, ideal, label="ideal", **IDEAL)
    speed_up.set_yscale("log", base=2)
    speed_up.yaxis.set_major_formatter("{x:g}")
    if ideal[-1] <= 4:  # too few powers of two to read a value by
        speed_up.set_yticks([0.5 * step for step in range(2, int(2 * ideal[-1]) + 1)])
    speed_up.legend(frameon=False, fontsize=8)
    draw_curves(efficiency, series, "Efficiency", lambda each: each.efficiency)
    draw_curves(imbalance, series, "Load imbalance", lambda each: float(each.median["load_imbalance"]))
    draw_curves(memory, series, "MB on the fullest rank", lambda each: float(each.median["peak_rss_mb"]))
    for axes in (efficiency, imbalance):
        axes.axhline(1, **IDEAL)
    for axes, floor in ((efficiency, 0), (imbalance, 0.95), (memory, 0)):
        axes.set_ylim(floor, 1.1 * axes.get_ylim()[1])
    draw_phases(bottom.subplots(), runs)
    save(figure, path)
