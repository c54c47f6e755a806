#!/usr/bin/python3
"""Makes a strong or weak scaling study, here or as batch jobs, with its tables and plots. See docs/scaling.md."""

import argparse
import math
import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import Optional

from launch import Scheduler, local_cores, run_here, submit_all, unfinished_scripts, write_report_script
from plan import Study, StudyError, check_problem, make_cases
from report import Report, write_report
from reused import ROOT

EXAMPLE = "example: study.py strong --ranks 1 2 4 --sizes 256x256 512x512 --out strong -- -beta 1052 -mu 1.5"


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1 << 20:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to 2^20")
    return int(text)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--ranks", type=count, nargs="+", required=True)
    add("--sizes", nargs="+", required=True, help="extents such as 256x256, or matrix files")
    add("--out", dest="folder", type=Path, required=True, help="for the scripts, the results and the report")
    add("--electrons-per-cell", type=positive, metavar="N", help="sets -electrons in proportion to the size")
    add("--repeats", type=count, default=3, help="runs of each timed case (default 3)")
    add("--program", default=os.environ.get("FERMIPOLE", str(ROOT / "build/bin/fermipole")))
    add("--launcher", type=shlex.split, default="mpirun -n {ranks}", help="default: %(default)s")
    add("--cores", type=count, help="more ranks only check correctness (default: this machine's; no limit for jobs)")
    add("--scheduler", choices=("local", "slurm", "pbs"), default="local")
    add("--minutes", type=count, default=60, help="time limit of a job, for all its repeats (default 60)")
    add("--ranks-per-node", type=count, metavar="N")
    add("--scheduler-option", action="append", default=[], metavar="WORD",
        help="one word for sbatch or qsub, as in --scheduler-option=--exclusive")
    add("--write-only", action="store_true", help="write the scripts, and neither run nor submit them")


def add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--agreement", type=positive, help="largest difference between answers (default: the errors that they report)")
    for option in ("--project", "--latency", "--bandwidth"):  # release 0.1.0 wrote these into its report jobs
        add(option, nargs="*", help=argparse.SUPPRESS)


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=EXAMPLE)
    commands = parser.add_subparsers(dest="kind", required=True)
    for kind, summary in (("strong", "every size on every number of ranks"), ("weak", "sizes that grow with ranks")):
        command = commands.add_parser(kind, help=summary, epilog=f"The solver's options follow --. For {EXAMPLE}")
        add_run_options(command)
        add_report_options(command)
    command = commands.add_parser("report", help="make the tables and plots again from a study's folder")
    command.add_argument("folder", type=Path)
    add_report_options(command)
    split = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:split], argparse.Namespace(options=words[split + 1:]))


def find_program(name: str, remedy: str) -> str:
    path = shutil.which(name)
    if not path:
        raise StudyError(f"there is no program {name}: {remedy}")
    return os.path.abspath(path)


def plan_study(given: argparse.Namespace) -> Study:
    is_local = given.scheduler == "local"
    if not given.launcher:
        raise StudyError("--launcher is empty: give a command such as 'mpirun -n {ranks}'")
    if not given.write_only:
        starter = given.launcher[0] if is_local else "sbatch" if given.scheduler == "slurm" else "qsub"
        find_program(starter, "check --launcher and --scheduler, or give --write-only")
    cases = make_cases(given.kind, given.sizes, given.ranks, given.repeats,
                       given.cores or (local_cores() if is_local else None))
    study = Study(given.kind, find_program(given.program, "build it, or give --program"), given.launcher, os.getcwd(),
                  given.options, given.electrons_per_cell, cases)
    check_problem(study)
    return study


def carry_out(given: argparse.Namespace) -> Optional[Report]:
    """Returns None if the runs are left to a scheduler or to the user."""
    folder = given.folder.resolve()
    if given.kind != "report":
        study = plan_study(given)
        study.save(folder)
        scheduler = Scheduler(given.scheduler, given.minutes, given.ranks_per_node, given.scheduler_option)
        scripts = unfinished_scripts(study, folder, scheduler)
        agreement = [f"--agreement={given.agreement}"] if given.agreement else []
        report_script = write_report_script(
            [sys.executable, str(Path(__file__).resolve()), "report", str(folder), *agreement], folder, scheduler)
        if given.write_only:
            print(*scripts, report_script, sep="\n")
            return None
        if scripts and scheduler.name != "local":
            submit_all(scripts, report_script, scheduler)
            return None
        run_here(scripts)
    return write_report(folder, given.agreement)


def main() -> int:
    given = parse(sys.argv[1:])
    if given.project or given.latency or given.bandwidth:
        print("study.py: a study only measures; replay.py simulates more ranks or another network", file=sys.stderr)
    try:
        report = carry_out(given)
    except (StudyError, OSError) as error:
        print(f"study.py: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("study.py: interrupted; the same command goes on from the finished runs", file=sys.stderr)
        return 130
    if report:
        print(f"\n{report.text()}\nThe tables and plots are in {given.folder}")
    return 1 if report and report.faults else 0


if __name__ == "__main__":
    sys.exit(main())
