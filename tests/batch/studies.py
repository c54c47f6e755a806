"""Runs the study command and reads what it wrote."""
import csv
import sys

from interruption import BENCHMARKS

OUT = "my \"$study\" it's"
PHYSICS = "-- -beta 100 -mu 1.5"


def study(scheduler, words, *more, status=0):
    """`words` is split at spaces, and its first is the kind of study."""
    kind, *rest = words.split()
    place = [OUT] if kind == "report" else ["--out", OUT]
    return scheduler.run(sys.executable, "-B", BENCHMARKS / "scaling/study.py", kind, *place, *rest, *more,
                         status=status)


def rows(program):
    with open(program.folder / OUT / "results.csv") as file:
        return {(row["size"], int(row["ranks"])): row for row in csv.DictReader(file)}
