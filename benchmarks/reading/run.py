#!/usr/bin/env python3
"""Prints the time and memory of reading a disordered square lattice of about 1e6 and 1e7 entries."""
import argparse
import math
import random
import statistics
import subprocess
import tempfile
from pathlib import Path


def write_lattice(path: Path, width: int) -> None:
    """Five entries a site, each with 17 digits."""
    values = random.Random(1)
    with path.open("w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real general\n{width**2} {width**2} {5 * width**2}\n")
        for site in range(width**2):
            x, y = site % width, site // width
            for dx, dy in (0, 0), (1, 0), (-1, 0), (0, 1), (0, -1):
                file.write(f"{site + 1} {(x + dx) % width + (y + dy) % width * width + 1} {values.random():.17g}\n")


def measure(command: list[str], repeats: int) -> tuple[float, float]:
    runs = [subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split() for _ in range(repeats)]
    return statistics.median(float(run[0]) for run in runs), max(float(run[1]) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="configured with -DFERMIPOLE_BENCHMARKS=ON")
    parser.add_argument("--entries", type=float, nargs="+", default=[1e6, 1e7])
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    programs = options.build / "bin"
    print("| Entries | File | MB | Ranks | CPU seconds | MB a rank |\n| --- | --- | --- | --- | --- | --- |")
    for entries in options.entries:
        with tempfile.TemporaryDirectory() as folder:
            width = round(math.sqrt(entries / 5))
            paths = [Path(folder, "matrix" + ending) for ending in (".mtx", ".mtx.gz", ".csc", ".petsc")]
            write_lattice(paths[0], width)
            for path in paths:
                if path != paths[0]:
                    subprocess.run([programs / "fermipole", "convert", paths[0], path], check=True,
                                   stdout=subprocess.DEVNULL)
                for ranks in options.ranks:
                    command = ["mpirun", "-n", str(ranks), str(programs / "benchmark_read"), str(path)]
                    seconds, megabytes = measure(command, options.repeats)
                    print(f"| {5 * width**2:,} | {''.join(path.suffixes)} | {path.stat().st_size / 1e6:.0f} | {ranks} "
                          f"| {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
