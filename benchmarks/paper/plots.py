"""The figures of docs/paper.md and docs/poles.md."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import published
from model import NotReached, Program
from tables import Curve

# The range, chemical potential and gap of the paper's model, rounded.
RANGE = {"emin": 0, "emax": published.WIDTH, "mu": 0.18}
RULES: dict[str, dict[str, object]] = {
    "contour": {"poles": "contour"},
    "contour-gapped": {"poles": "contour-gapped", "gap": 0.01},
    "contour-zero": {"poles": "contour-zero", "gap": 0.01},
    "multipole": {"poles": "multipole"},
    "multipole-high-order": {"poles": "multipole-high-order"},
    "matsubara": {"poles": "matsubara"},
    "minimax": {"poles": "minimax"},
    "minimax, with the gap": {"poles": "minimax", "gap": 0.01},
}


def style(label: str) -> dict[str, Any]:
    index = list(RULES).index(label)
    return {"label": label, "color": f"C{index}", "marker": "osv^x+D*"[index], "markersize": 4}


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=90)


def draw_zero_temperature(curves: dict[str, Curve], path: Path) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for family, curve in curves.items():
        axes.semilogy(list(curve), list(curve.values()), **style(family))
    axes.plot(published.SMALL_GAP_POLES, published.TARGET, "k*", markersize=10, label="the paper's text")
    axes.set(xlabel="poles", ylabel="density error per electron", title="Zero temperature, $E_g = 10^{-6}$")
    axes.grid(alpha=0.3)
    axes.legend()
    save(figure, path)


def draw_layouts(program: Program, path: Path) -> None:
    """With the settings of the paper's own pictures. Each inset enlarges the neighbourhood of mu."""
    counts = dict(zip(RULES, [60, 60, 30, 96, 96, 96, 16, 8], strict=True))
    beta, reach, gap = 1000, 4, 0.2
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    for axes, (label, options) in zip(figure.subplots(2, 4).flat, RULES.items(), strict=True):
        edge = gap if "gap" in options else 0
        half = reach / 2 if label.startswith("multipole") else reach
        rule = program.run("poles", **options | {"gap": edge}, beta=beta, mu=0, emin=-half, emax=half,
                           npoles=counts[label])
        real, imaginary = np.divide(rule["pole_real"], beta), np.divide(rule["pole_imag"], beta)
        inset = axes.inset_axes((0.62, 0.62, 0.36, 0.36))
        zoom = 2 * edge or 0.02
        for view, width, height in (axes, 1.6 * half, max(3.2 * half, 1.1 * imaginary.max())), (inset, zoom, 2 * zoom):
            view.plot(real, imaginary, ls="", **style(label) | {"markersize": 3})
            view.hlines([0, 0], [-half, edge], [-edge, half], color="black")
            view.set(xlim=(-width, width), ylim=(-height / 20, height))
        inset.set(xticks=[-zoom / 2, zoom / 2], yticks=[])
        inset.tick_params(labelsize=7)
        axes.set_title(f"{label}\n{rule['npoles']} poles, error {rule['error_bound']:.0e}", fontsize=10)
    figure.supxlabel("real part of the pole, as an energy from μ (the black line is the spectrum)")
    figure.supylabel("imaginary part")
    save(figure, path)


def draw_counts(program: Program, path: Path) -> None:
    figure = Figure(figsize=(12, 4.8), layout="constrained")
    tight, loose, convergence = figure.subplots(1, 3)
    for label, options in RULES.items():
        for axes, tolerance in (tight, 1e-7), (loose, 1e-2):
            counts = {}
            for beta_width in 4208 * 4.0 ** np.arange(-4, 6):
                with contextlib.suppress(NotReached):
                    rule = program.run("poles", **options, **RANGE, beta=beta_width / published.WIDTH, tol=tolerance)
                    counts[beta_width] = rule["npoles"]
            axes.semilogx(list(counts), list(counts.values()), **style(label))
        poles = [4, 8, 12, 16, 20] if options["poles"] == "minimax" else [20, 40, 60, 80, 100]
        errors = [program.run("poles", **options, **RANGE, beta=1052, npoles=n)["error_bound"] for n in poles]
        convergence.semilogy(poles, errors, **style(label))
    tight.set(xlabel="βΔE", ylabel="poles", title="For an error of $10^{-7}$", ylim=0)
    loose.set(xlabel="βΔE", ylabel="poles", title="For an error of $10^{-2}$", yscale="log")
    convergence.set(xlabel="poles", ylabel="error of the occupation", title="At βΔE = 4208")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    convergence.legend(fontsize=8)
    save(figure, path)
