#!/usr/bin/env python3
"""Prints the time and memory of reading about 1e6 and 1e7 entries in each format, up to the assembled matrix."""
import argparse
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from samples import WRITERS

CONVERTED = {"Matrix Market, gzipped": ".mtx.gz", "SciPy": ".npz", "ELSI": ".csc", "PETSc": ".petsc"}


def write_files(folder: Path, entries: float, program: Path) -> Iterator[tuple[str, Path]]:
    """Each file lasts until the next is asked for."""
    path = folder / "matrix"
    for name, writer in WRITERS.items():
        with path.open("wb") as file:
            file.writelines(writer(entries))
        yield name, path
        for other, ending in CONVERTED.items() if name == "Matrix Market" else ():
            converted = path.with_suffix(ending)
            subprocess.run([program, "convert", path, converted], check=True, stdout=subprocess.DEVNULL)
            yield other, converted
            converted.unlink()


def measure(command: list[str], repeats: int) -> list[float]:
    runs = [subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split() for _ in range(repeats)]
    return [statistics.median(map(float, figures)) for figures in zip(*runs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="configured with -DFERMIPOLE_BENCHMARKS=ON")
    parser.add_argument("--entries", type=float, nargs="+", default=[1e6, 1e7])
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    programs = options.build / "bin"
    print("| File | Entries | MB | Ranks | CPU seconds | MB/s | Parsing, MB/s | MB a rank |\n" + "| --- " * 8 + "|")
    for entries in options.entries:
        with tempfile.TemporaryDirectory() as folder:
            for name, path in write_files(Path(folder), entries, programs / "fermipole"):
                size = path.stat().st_size / 1e6
                for ranks in options.ranks:
                    command = ["mpirun", "-n", str(ranks), str(programs / "benchmark_read"), str(path)]
                    seconds, megabytes, parsing = measure(command, options.repeats)
                    print(f"| {name} | {entries:.0e} | {size:.0f} | {ranks} | {seconds:.2f} | {size / seconds:.0f} "
                          f"| {size / parsing:.0f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
