"""What a study consists of: its cases, their options for the solver, and the file that records them."""

import json
import math
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Optional

EXTENTS = re.compile(r"[1-9]\d*(x[1-9]\d*){0,2}")

RESERVED_OPTIONS = {"-lattice": "give --sizes", "-supercell": "give --sizes", "-dry_run": "it would time nothing",
                    "-json": "each run writes its own", "-density": "each run writes its own",
                    "-checkpoint": "a resumed run would not time the whole work"}


class StudyError(Exception):
    """A mistake of the user's, or a command that failed. The message is all that is shown."""


@dataclass(frozen=True)
class Case:
    name: str  # of its folder; safe in any shell
    size: str
    ranks: int
    role: str  # "timed"; "check" if oversubscribed; "reference" if it is only there to be compared with
    repeats: int

    def result_files(self, folder: Path) -> list[Path]:
        return [folder / self.name / f"result{repeat + 1}.json" for repeat in range(self.repeats)]


@dataclass(frozen=True)
class Study:
    kind: str
    program: str
    launcher: list[str]
    working_folder: str  # which relative paths among the options start from
    options: list[str]
    electrons_per_cell: Optional[float]
    cases: list[Case]

    def solver_arguments(self, size: str) -> list[str]:
        if not EXTENTS.fullmatch(size):
            return ["solve", "-hamiltonian", size, *self.options]
        words = ["solve", "-supercell" if "-hamiltonian" in self.options else "-lattice", size, *self.options]
        if self.electrons_per_cell is not None:
            words += ["-electrons", repr(self.electrons_per_cell * math.prod(map(int, size.split("x"))))]
        return words

    def save(self, folder: Path) -> None:
        """Takes a new or empty folder, or one that holds the same study."""
        if (folder / "study.json").exists():
            if Study.load(folder) != self:
                raise StudyError(f"{folder} holds another study: give another --out")
        elif folder.exists() and any(folder.iterdir()):
            raise StudyError(f"{folder} is not empty: give another --out")
        else:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "study.json").write_text(json.dumps(asdict(self), indent=1) + "\n")

    @staticmethod
    def load(folder: Path) -> "Study":
        try:
            fields = json.loads((folder / "study.json").read_text())
            fields["cases"] = [Case(**case) for case in fields["cases"]]
            return Study(**fields)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise StudyError(f"{folder} holds no readable study.json: {error}") from error


def grown(size: str, factor: int) -> str:
    """`factor` times the sites, as near to the same shape as whole multiples allow."""
    extents = [int(extent) for extent in size.split("x")]
    primes: list[int] = []
    for divisor in range(2, factor + 1):
        while factor % divisor == 0:
            primes.append(divisor)
            factor //= divisor
    for prime in reversed(primes):
        extents[extents.index(min(extents))] *= prime
    return "x".join(map(str, extents))


def pair_up(kind: str, sizes: list[str], ranks: list[int]) -> list[tuple[str, int]]:
    if kind == "strong":
        return [(size, count) for size in dict.fromkeys(sizes) for count in sorted(ranks)]
    if len(sizes) == len(ranks):
        return sorted(zip(sizes, ranks), key=lambda pair: pair[1])
    if len(sizes) > 1 or not EXTENTS.fullmatch(sizes[0]) or any(count % min(ranks) for count in ranks):
        raise StudyError("a weak study takes one size for each number of ranks, or the extents for the fewest ranks "
                         "if all other numbers are multiples of that")
    return [(grown(sizes[0], count // min(ranks)), count) for count in sorted(ranks)]


def make_cases(kind: str, sizes: list[str], ranks: list[int], repeats: int, cores: Optional[int]) -> list[Case]:
    if len(set(ranks)) < len(ranks):
        raise StudyError("--ranks has a number twice: use --repeats to repeat runs")
    runs = [(size, count, "check" if cores and count > cores else "timed")
            for size, count in pair_up(kind, sizes, ranks)]
    for size in dict.fromkeys(size for size, _, _ in runs):
        if all(role == "check" for other, _, role in runs if other == size):
            runs.append((size, 1, "reference"))
    label = {size: size if EXTENTS.fullmatch(size) else f"matrix{sizes.index(size) + 1}" for size, _, _ in runs}
    return [Case(f"{label[size]}-ranks{count}", size, count, role, repeats if role == "timed" else 1)
            for size, count, role in runs]


def check_problem(study: Study) -> None:
    """Catches what would otherwise fail, or mislead, only after a wait in the queue."""
    for option, remedy in RESERVED_OPTIONS.items():
        if option in study.options:
            raise StudyError(f"a study cannot take {option}: {remedy}")
    sizes = {case.size for case in study.cases}
    if ":" in {*study.options, *sizes}:
        raise StudyError("mpirun would run what follows a lone colon as another program: write ./: for such a file")
    for size in sizes:
        if EXTENTS.fullmatch(size):
            continue
        if not Path(size).is_file():
            raise StudyError(f"the size {size} is neither extents such as 256x256 nor a matrix file")
        if "-hamiltonian" in study.options or study.electrons_per_cell is not None:
            raise StudyError(f"-hamiltonian and --electrons-per-cell go with extents, and {size} is a file")
    if "-electrons" in study.options and (len(sizes) > 1 or study.electrons_per_cell is not None):
        raise StudyError("-electrons would fill each size differently: give --electrons-per-cell alone, or -mu")
    if not study.options:
        raise StudyError("give the solver's options after --, for example: -- -beta 1052 -mu 1.5")
