"""The parts of the speed benchmark. Each measures what it needs and returns one table."""

from dataclasses import dataclass
from typing import Callable, Optional

from runner import Result, Runner
from table import Cell, Table

SLOW_YARDSTICK_SECONDS = 2.0  # beyond which PEXSI runs once only
SAME_ELECTRONS = 1e-5  # relative; PEXSI's 20 poles are the least accurate of the methods compared


@dataclass(frozen=True)
class Setup:
    runner: Runner
    quick: bool
    wannier90: Optional[str]

    def lattice(self, extent: int, dimensions: int = 2) -> str:
        """The quick mode shrinks every extent."""
        return "x".join([str(extent // (4 if dimensions < 3 else 2) if self.quick else extent)] * dimensions)


def check_same_electrons(ours: Result, theirs: Result, who: str) -> None:
    if abs(theirs["electrons"] / ours["electrons"] - 1) > SAME_ELECTRONS:
        raise SystemExit(f"{who} finds {theirs['electrons']} electrons, and fermipole {ours['electrons']}")


def pole_matrices(setup: Setup) -> dict[str, list[str]]:
    lattices = [setup.lattice(256), setup.lattice(512), setup.lattice(24, 3), setup.lattice(32, 3)]
    matrices = {lattice: ["-lattice", lattice] for lattice in lattices}
    matrices[f"{lattices[0]} with flux (LU)"] = ["-lattice", lattices[0], "-flux", "0.125"]
    matrices["chain"] = ["-lattice", setup.lattice(200000, 1)]
    matrices["random geometric"] = ["-sites", "200" if setup.quick else "1000"]
    if setup.wannier90:
        cell = setup.lattice(8, 3)
        matrices[f"Wannier90 {cell}"] = ["-hamiltonian", setup.wannier90, "-supercell", cell, "-mu", "6.5"]
    return matrices


def pole(setup: Setup) -> Table:
    runner = setup.runner
    product = runner.measure("zgemm", ["-lattice", "8"])
    rate = product["flops"] / product["seconds"]
    table = Table("One pole on one core",
                  ["Matrix", "Rows", "Yardstick (s)", "selinv / yardstick", "Set-up / yardstick",
                   "Rate / zgemm's", "PEXSI / yardstick", "PEXSI / selinv"],
                  note=f"zgemm ran at {rate / 1e9:.0f} GF/s, and selinv used its {product['kernels']} kernels.")
    for name, matrix in pole_matrices(setup).items():
        yardstick = runner.measure("yardstick", matrix)["seconds"]
        ours = runner.measure("selinv", matrix)
        peer: list[Cell] = [None, None]
        if runner.has_pexsi:
            seconds = runner.measure_pexsi("pole", matrix, 1 if yardstick > SLOW_YARDSTICK_SECONDS else 3)["seconds"]
            peer = [seconds / yardstick, seconds / ours["seconds"]]
        table.rows.append([name, ours["n"], yardstick, ours["seconds"] / yardstick, ours["setup_seconds"] / yardstick,
                           ours["flops"] / ours["seconds"] / rate, *peer])
    return table


def extraction(setup: Setup) -> Table:
    table = Table("One pole on the two back ends",
                  ["Lattice", "MUMPS extraction (s)", "Extraction / yardstick", "MUMPS back end / selinv"])
    for lattice in map(setup.lattice, (64, 128, 256)):
        yardstick = setup.runner.measure("yardstick", ["-lattice", lattice])["seconds"]
        ours = setup.runner.measure("selinv", ["-lattice", lattice])["seconds"]
        job = setup.runner.solve(lattice, "-backend", "mumps", "-npoles", "2", repeats=1)
        factor, invert = (job["seconds"][phase] / job["factorizations"] for phase in ("factor", "invert"))
        table.rows.append([lattice, invert, invert / yardstick, (factor + invert) / ours])
    return table


def job(setup: Setup) -> Table:
    runner = setup.runner
    table = Table("The whole job on one core",
                  ["Lattice", "Poles", "Time (s)", "Time / yardstick", "Peak memory (MB)", "PEXSI / yardstick",
                   "PEXSI / fermipole", "PEXSI's memory (MB)"])
    for lattice, with_pexsi_job in ((setup.lattice(256), True), (setup.lattice(512), False)):
        matrix = ["-lattice", lattice]
        yardstick = runner.measure("yardstick", matrix)["seconds"]
        ours = runner.solve(lattice, repeats=min(3, runner.repeats))
        peer: list[Cell] = [None, None, None]
        if runner.has_pexsi and with_pexsi_job:
            theirs = runner.measure_pexsi("job", [*matrix, "-spectral_radius", str(ours["emax"] - ours["mu"])], 1)
            check_same_electrons(ours, theirs, "PEXSI")
            peer = [theirs["seconds"] / yardstick, theirs["seconds"] / ours["wall"], theirs["peak_rss_mb"]]
        elif runner.has_pexsi:
            peer[2] = runner.measure_pexsi("pole", matrix, 1)["peak_rss_mb"]
        table.rows.append([lattice, ours["npoles"], ours["wall"], ours["wall"] / yardstick, ours["peak_rss_mb"], *peer])
    return table


def threads(setup: Setup) -> Table:
    table = Table("Speed-up of one pole on two threads", ["Lattice", "Two threads"])
    for lattice in (setup.lattice(256), setup.lattice(512), setup.lattice(24, 3)):
        one, two = (setup.runner.measure("selinv", ["-lattice", lattice], threads=count) for count in (1, 2))
        table.rows.append([lattice, one["seconds"] / two["seconds"]])
    return table


def dense(setup: Setup) -> Table:
    table = Table("Against dense diagonalisation",
                  ["Lattice", "Rows", "LAPACK (s)", "Default (s)", "Default back end", "selinv (s)"])
    for extent in (8, 12, 16, 24, 32) if setup.quick else (8, 12, 16, 20, 24, 32, 40, 48, 64):
        lattice = f"{extent}x{extent}"
        lapack = setup.runner.measure("dense", ["-lattice", lattice], repeats=3 if extent < 64 else 1, warmups=0)
        default, fast = (setup.runner.solve(lattice, *options, repeats=min(3, setup.runner.repeats))
                         for options in ((), ("-backend", "selinv")))
        check_same_electrons(fast, lapack, "LAPACK")
        table.rows.append([lattice, lapack["n"], lapack["seconds"], default["seconds"]["total"], default["backend"],
                           fast["seconds"]["total"]])
    table.note = " ".join(crossover(table, column, who) for column, who in
                          (("Default (s)", "With default options"), ("selinv (s)", "With `-backend selinv`")))
    return table


def crossover(table: Table, column: str, who: str) -> str:
    first: Cell = None
    for rows, lapack, ours in zip(table.column("Rows"), table.column("LAPACK (s)"), table.column(column)):
        wins = isinstance(ours, float) and isinstance(lapack, float) and ours < lapack
        first = (first or rows) if wins else None
    return f"{who} fermipole is the faster from {first} rows on." if first else f"{who} LAPACK stays the faster here."


PARTS: dict[str, Callable[[Setup], Table]] = {part.__name__: part for part in (pole, extraction, job, threads, dense)}
