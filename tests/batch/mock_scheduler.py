"""Stands in for Slurm and PBS: their commands only note how they were called, and the test starts the jobs."""
import os
import shutil
import signal
import subprocess
from pathlib import Path

COMMAND = """#!/bin/bash
cd "${0%/*}" || exit
name=${0##*/}
[[ -e $name.refuses ]] && { echo "$name: refused" >&2; exit 1; }
(IFS=$'\\t'; echo "$*") >>"$name.calls"
case $name in
sbatch) echo "$(wc -l <sbatch.calls);cluster" ;;
qsub) echo "$(wc -l <qsub.calls).server" ;;
qstat) echo "    Resource_List.walltime = $(<walltime)" ;;
esac
"""


class MockScheduler:
    def __init__(self, folder, program):
        self.folder, self.program, self.jobs = folder, program, []
        folder.mkdir()
        for name in ("sbatch", "scontrol", "qsub", "qstat"):
            (folder / name).write_text(COMMAND)
            (folder / name).chmod(0o755)
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith(("SLURM", "PBS", "FERMIPOLE"))}
        self.environment.update(PATH=f"{folder}:{os.environ['PATH']}", FERMIPOLE=program.path)

    def calls(self, name):
        path = self.folder / f"{name}.calls"
        return [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []

    def refuse(self, name):
        (self.folder / f"{name}.refuses").touch()

    def run(self, *command, status=0, **variables):
        """A command of the user's on the login node."""
        done = subprocess.run(list(map(str, command)), cwd=self.program.folder, env={**self.environment, **variables},
                              capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def start(self, script, arguments=(), folder=None, **variables):
        """Like the real ones, runs a copy of the script, by default far from where it was submitted."""
        copy = shutil.copy(Path(script), self.folder / f"spooled{len(self.jobs)}")
        self.jobs.append(subprocess.Popen(
            ["bash", copy, *arguments], cwd=folder or self.folder, env={**self.environment, **variables}, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True))
        return self.jobs[-1]

    def stop(self):
        for job in self.jobs:
            if job.poll() is None:
                os.killpg(job.pid, signal.SIGKILL)


def finish(job, status):
    log = job.communicate(timeout=120)[0]
    assert job.returncode == status, log
    return log
