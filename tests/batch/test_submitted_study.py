"""Studies as jobs of mock schedulers, with the real program."""
import numpy as np
import pytest

from mock_scheduler import finish
from studies import OUT, PHYSICS, rows, study


@pytest.mark.parametrize("name, command, request_for_two, dependency", [
    ("slurm", "sbatch", "#SBATCH --ntasks=2\n", "--dependency=afterany:1:2"),
    ("pbs", "qsub", "#PBS -l select=1:ncpus=2:mpiprocs=2\n", "depend=afterany:1.server:2.server")])
def test_submitted_study_keeps_file_names_as_text(program, scheduler, name, command, request_for_two, dependency):
    matrix = "H 'one' \"two\" $(touch x) ${HOME} {ranks} $\\frac$.mtx"
    program.write(matrix, np.diag(np.arange(12.0)) + np.eye(12, k=1) + np.eye(12, k=-1))
    study(scheduler, f"strong --ranks 1 2 --repeats 1 --scheduler {name} --ranks-per-node 8",
          "--scheduler-option=-Aa $b", "--sizes", matrix, *PHYSICS.split())
    calls, out = scheduler.calls(command), program.folder / OUT
    assert len(calls) == 3 and all("-Aa $b" in call for call in calls) and dependency in calls[2]
    assert request_for_two in (out / "matrix1-ranks2/job.sh").read_text()
    for script in ("matrix1-ranks1/job.sh", "matrix1-ranks2/job.sh", "report.sh"):
        finish(scheduler.start(out / script), 0)
    assert float(rows(program)[matrix, 2]["difference"]) < 1e-11 and (out / "scaling.png").exists()
    assert not list(program.folder.parent.rglob("x"))


def test_a_refused_job_is_an_error_and_the_same_command_tries_again(program, scheduler):
    command = f"strong --ranks 1 2048 --sizes 4x4 --scheduler slurm --ranks-per-node 128 --minutes 90 {PHYSICS}"
    scheduler.refuse("sbatch")
    assert "sbatch: refused" in study(scheduler, command, status=2).stderr
    (scheduler.folder / "sbatch.refuses").unlink()
    study(scheduler, command)
    script = (program.folder / OUT / "4x4-ranks2048/job.sh").read_text()
    assert len(scheduler.calls("sbatch")) == 3 and "--nodes=16\n" in script and "--time=01:30:00\n" in script
    assert "4x4-ranks2048: has not run" in study(scheduler, "report", status=1).stdout
