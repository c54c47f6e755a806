"""Tables, fitted exponents, crossovers and the plot of the linear-scaling benchmark."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

Run = dict[str, Any]
LABELS = {"mumps": "MUMPS", "selinv": "exact selinv", "linear": "-linear_scaling"}
TITLES = {"insulator": "2D insulator", "metal": "2D warm metal", "solid": "3D insulator"}


def curve(runs: list[Run], method: str) -> Any:
    """Sizes and times."""
    return np.array([(run["n"], run["time"]) for run in runs if run["method"] == method]).T


def exponent(runs: list[Run], method: str) -> float:
    """Of the three largest sizes."""
    sizes, times = np.log(curve(runs, method)[:, -3:])
    return float(np.polyfit(sizes, times, 1)[0])


def crossover(runs: list[Run], slower: str, faster: str) -> str:
    """The size from which `faster` wins, interpolated within the sizes that both ran."""
    first, second = np.log(curve(runs, slower)), np.log(curve(runs, faster))
    sizes = np.linspace(max(first[0, 0], second[0, 0]), min(first[0, -1], second[0, -1]), 200)
    wins = np.interp(sizes, *second) < np.interp(sizes, *first)
    if wins.all() or not wins[-1]:
        return f"below {np.exp(sizes[0]):,.0f}" if wins.all() else f"above {np.exp(sizes[-1]):,.0f}"
    return f"{float(f'{np.exp(sizes[~wins][-1]):.2g}'):,.0f}"


def print_tables(results: dict[str, list[Run]]) -> None:
    print("\n| Part | Lattice | Ranks | Parts | Radius | Seconds | us a site | MB a rank | Density error | "
          "Energy error a site |\n" + "| --- " * 10 + "|")
    for part, runs in results.items():
        for run in (run for run in runs if run["method"] == "linear"):
            print(f"| {TITLES.get(part, part)} | {run['lattice']} | {run['ranks']} | {run['parts']} | "
                  f"{run['radius']} | "
                  f"{run['time']:.3g} | {1e6 * run['time'] / run['n']:.3g} | {run['peak_rss_mb']:.0f} | "
                  f"{run['density_error']:.0e} | {run['energy_error']:.0e} |")
    print("\n| System | MUMPS | Exact selinv | Linear | selinv beats MUMPS from N | Linear beats it from N |\n"
          + "| --- " * 6 + "|")
    for part in (part for part in TITLES if part in results):
        runs = results[part]
        exponents = " | ".join(f"{exponent(runs, method):.2f}" for method in LABELS)
        print(f"| {TITLES[part]} | {exponents} | {crossover(runs, 'mumps', 'selinv')} | "
              f"{crossover(runs, 'selinv', 'linear')} |")
    if "weak" in results:
        one, two = results["weak"]
        print(f"\nWeak scaling from 1 to 2 ranks: {one['time'] / two['time']:.0%}")


def plot(systems: dict[str, list[Run]], path: Path) -> None:
    if not systems:
        return
    figure = Figure(figsize=(4 * len(systems), 3.6), layout="constrained")
    for axes, (name, runs) in zip(figure.subplots(1, len(systems), squeeze=False)[0], systems.items()):
        for method, label in LABELS.items():
            axes.loglog(*curve(runs, method), "o-", label=f"{label}, $N^{{{exponent(runs, method):.2f}}}$")
        axes.set(title=TITLES[name], xlabel="sites N", ylabel="seconds on one core")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)
