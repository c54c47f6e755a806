"""Jobs across several hosts, over TCP with no shared memory. Optional: see docs/scaling.md."""
import os
import runpy
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

from private_hosts import NoRights, PrivateHosts

CLI = Path(__file__).resolve().parents[1] / "cli"
Program = runpy.run_path(str(CLI / "conftest.py"))["Program"]
oracle = SimpleNamespace(**runpy.run_path(str(CLI / "oracle.py")))

pytestmark = pytest.mark.skipif(os.environ.get("FERMIPOLE_TEST_HOSTS") != "1", reason="set FERMIPOLE_TEST_HOSTS=1")
BACK_ENDS = ["-backend selinv", "-backend mumps"]


class ProgramOnHosts(Program):
    """Its `ranks` say how many run on each host."""

    def __init__(self, folder, network):
        super().__init__(folder)
        self.network = network

    def command(self, *words, ranks):
        return self.network.launcher(ranks) + super().command(*words)


@pytest.fixture
def program(tmp_path):
    if not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        pytest.skip("needs ip, unshare and nsenter, from iproute2 and util-linux")
    with tempfile.TemporaryDirectory(prefix="hosts") as folder:  # short, because sockets live there
        network = PrivateHosts(Path(folder))
        try:
            try:
                network.start(3)
            except NoRights as refusal:
                pytest.skip(f"cannot make hosts, which takes root's rights and a kernel with veth: {refusal}")
            yield ProgramOnHosts(tmp_path, network)
        finally:
            network.stop()


@pytest.mark.parametrize("method", [*BACK_ENDS, "-backend dense"])
def test_groups_that_span_hosts_find_mu_and_the_density_matrix(program, method):
    H, S = oracle.random_pencil(400, seed=5)
    result = program.solve("-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S), method,
                           "-beta 50 -electrons 333.3 -ranks_per_pole 2 -density_matrix P.mtx",
                           ranks={0: 1, 1: 2, 2: 2})
    exact = oracle.diagonalise(H, 50, oracle.find_mu(scipy.linalg.eigvalsh(H, S), 50, 333.3), S)
    assert result["ranks"] == 5 and abs(result["density"] - exact.density).max() < 1e-7
    assert abs(program.read("P.mtx") - exact.P)[(H != 0) | (S != 0)].max() < 1e-7
    assert all(host.bytes_sent() > 1e5 for host in program.network.hosts)


def test_linear_scaling_across_hosts(program):
    result = program.solve("-lattice 192x192 -disorder 0 -stagger 2 -beta 100 -mu 2 -tol 1e-5 -linear_scaling",
                           ranks={0: 1, 1: 1, 2: 2})
    exact = oracle.totals(oracle.clean_square_levels(192, stagger=2), 100, 2)
    assert result["linear_scaling"] and abs(result["band_energy"] - exact.band_energy) < 1e-5 * result["n"]


def separable_problem(side, beta, electrons):
    """The Kronecker sum of two random chains, and its density from their eigenvectors."""
    random = np.random.default_rng(3)
    chains = [np.diag(random.uniform(0, 0.5, side)) + np.eye(side, k=1) + np.eye(side, k=-1) for _ in range(2)]
    (slow, slow_vectors), (fast, fast_vectors) = map(np.linalg.eigh, chains)
    levels = np.add.outer(slow, fast)
    filled = 2 * oracle.occupations(levels, beta, oracle.find_mu(levels.ravel(), beta, electrons))
    return scipy.sparse.kronsum(chains[1], chains[0]), (slow_vectors ** 2 @ filled @ fast_vectors.T ** 2).ravel()


@pytest.mark.parametrize("method", BACK_ENDS)
def test_a_job_that_loses_a_host_resumes_on_the_others(program, method):
    H, density = separable_problem(64, beta=200, electrons=3000.5)
    job = ["-hamiltonian", program.write("H.mtx", H), method, "-beta 200 -electrons 3000.5 -checkpoint job.ckpt"]
    checkpoint, three_inverses = program.folder / "job.ckpt", 3 * 16 * H.nnz
    with subprocess.Popen(program.command("solve", *job, "-ranks_per_pole 4", ranks={0: 2, 1: 1, 2: 1}),
                          cwd=program.folder, stdin=subprocess.DEVNULL) as first:
        try:
            deadline = time.monotonic() + 300
            while not checkpoint.exists() or checkpoint.stat().st_size < three_inverses:
                assert first.poll() is None and time.monotonic() < deadline, "the job saved too little"
                time.sleep(0.002)
            program.network.hosts[0].stop()  # the one that writes the checkpoint
            assert first.wait(timeout=120) != 0
        finally:
            first.kill()

    resumed = program.solve(*job, "-ranks_per_pole 3", ranks={2: 2, 1: 1})
    assert resumed["ranks"] == 3 and resumed["restored"] >= 2 and resumed["factorizations"] > 0
    assert abs(resumed["density"] - density).max() < 1e-7
