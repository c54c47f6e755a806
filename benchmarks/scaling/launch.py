"""Writes one shell script for each case, and runs the scripts here or submits them to Slurm or PBS."""

import math
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from plan import Case, Study, StudyError
from quoting import for_bash

OVERSUBSCRIBED = ("export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none "
                  "OMPI_MCA_mpi_yield_when_idle=1")

# Names and options appear only as quoted words of the body: directives have no quoting that all schedulers share.
CASE_BODY = """\
results={results}
exec >>"$results/log" 2>&1
cd {working_folder} || exit
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
{environment}
sed -n '/^model name/{{s/.*: //p;q;}}' /proc/cpuinfo >"$results/processor"
for ((repeat = 1; repeat <= {repeats}; repeat++)); do
  [[ -f $results/result$repeat.json ]] && continue
  {command} -density "$results/density.txt" -json "$results/result$repeat.json" || exit
done
"""


@dataclass(frozen=True)
class Scheduler:
    name: str  # "local", "slurm" or "pbs"
    minutes: int
    ranks_per_node: Optional[int]
    options: list[str]

    def header(self, name: str, ranks: int) -> str:
        per_node = min(ranks, self.ranks_per_node or 1)
        nodes = math.ceil(ranks / per_node)
        time = f"{self.minutes // 60:02}:{self.minutes % 60:02}:00"
        lines = []
        if self.name == "slurm":
            placement = [f"--nodes={nodes}", f"--ntasks-per-node={per_node}"] if self.ranks_per_node else []
            lines = [f"#SBATCH {option}" for option in
                     (f"--job-name={name}", f"--ntasks={ranks}", *placement, f"--time={time}", "--output=slurm-%j.log")]
        elif self.name == "pbs":
            lines = [f"#PBS {option}" for option in
                     ("-N fermipole", f"-l select={nodes}:ncpus={per_node}:mpiprocs={per_node}", f"-l walltime={time}",
                      "-S /bin/bash", "-j oe", "-V")]
        return "\n".join(["#!/bin/bash", *lines, ""])

    def submit(self, script: Path, after: list[str]) -> str:
        """Returns the job's number. The job starts when those in `after` have ended, well or badly."""
        dependency = ":".join(["afterany", *after])
        if self.name == "slurm":
            command = ["sbatch", "--parsable", *([f"--dependency={dependency}"] if after else [])]
        else:
            command = ["qsub", *(["-W", f"depend={dependency}"] if after else [])]
        done = subprocess.run([*command, *self.options, script.name], cwd=script.parent, capture_output=True, text=True,
                              stdin=subprocess.DEVNULL, check=False)
        if done.returncode or not done.stdout.strip():
            raise StudyError(f"{command[0]} did not take {script}: {done.stderr.strip()}")
        return done.stdout.split()[-1].split(";")[0]


def local_cores() -> int:
    """Cores that this process may use. Two hardware threads of one core count once, as they do for mpirun."""
    siblings = [Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
                for cpu in os.sched_getaffinity(0)]
    return len({path.read_text() if path.exists() else path for path in siblings})


def write_case_script(study: Study, case: Case, folder: Path, scheduler: Scheduler) -> Path:
    launcher = [word.replace("{ranks}", str(case.ranks)) for word in study.launcher]
    script = folder / case.name / "job.sh"
    script.parent.mkdir(exist_ok=True)
    script.write_text(scheduler.header(case.name, case.ranks) + CASE_BODY.format(
        results=for_bash(str(script.parent)), working_folder=for_bash(study.working_folder),
        environment=OVERSUBSCRIBED if case.role == "check" else "", repeats=case.repeats,
        command=for_bash(*launcher, study.program, *study.solver_arguments(case.size))))
    return script


def unfinished_scripts(study: Study, folder: Path, scheduler: Scheduler) -> list[Path]:
    return [write_case_script(study, case, folder, scheduler) for case in study.cases
            if not all(path.exists() for path in case.result_files(folder))]


def run_here(scripts: list[Path]) -> None:
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ}  # containers
    for script in scripts:
        print(f"running {script.parent.name}", flush=True)
        subprocess.run(["bash", str(script)], env=environment, stdin=subprocess.DEVNULL, check=False)


def write_report_script(command: list[str], folder: Path, scheduler: Scheduler) -> Path:
    script = folder / "report.sh"
    script.write_text(f"{scheduler.header('report', 1)}{for_bash(*command)}\n")
    return script


def submit_all(scripts: list[Path], report_script: Path, scheduler: Scheduler) -> None:
    jobs = []
    for script in scripts:
        jobs.append(scheduler.submit(script, []))
        print(f"job {jobs[-1]} runs {script.parent.name}", flush=True)
    print(f"job {scheduler.submit(report_script, jobs)} then writes {report_script.with_suffix('.md')}")
