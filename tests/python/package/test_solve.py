"""density_matrix and Solver against diagonalisation."""
import copy
import json
import os
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import exact
import fermipole

H, S = exact.hermitian(30, 1), exact.overlap(30, 2)


@pytest.mark.parametrize("backend", ["dense", "mumps", "selinv"])
@pytest.mark.parametrize("complex_h, complex_s", [(False, None), (False, False), (True, None), (True, False),
                                                  (False, True)])
def test_every_entry(backend, complex_h, complex_s):
    h, s = exact.hermitian(30, 1, complex_h), None if complex_s is None else exact.overlap(30, 2, complex_s)
    result = fermipole.density_matrix(h, s, kT=0.1, electrons=21.5, backend=backend)
    exact.assert_result(result, exact.answer(h, s, kT=0.1, electrons=21.5))
    pattern = exact.stored(h) | np.eye(30, dtype=bool) | (False if s is None else exact.stored(s))
    assert (exact.stored(result.density_matrix) == pattern).all()
    assert result.density_matrix.dtype == (complex if complex_h or complex_s else float)
    assert result.backend == backend


def test_result_has_the_programs_json(tmp_path):
    scipy.io.mmwrite(str(tmp_path / "H.mtx"), H, precision=17)
    subprocess.run([os.environ["FERMIPOLE"], *"solve -hamiltonian H.mtx -kT 0.1 -mu 0.3 -json out.json".split()],
                   cwd=tmp_path, check=True)
    written, result = json.loads((tmp_path / "out.json").read_text()), fermipole.density_matrix(H, kT=0.1, mu=0.3)
    assert written.keys() - result.report.keys() == {"lattice", "hamiltonian", "overlap"}
    assert written["seconds"].keys() - result.seconds.keys() == {"input", "output"}
    for key in ("n", "poles", "npoles", "complex", "version", "band_energy", "free_energy"):
        assert getattr(result, key) == pytest.approx(written[key])
        assert isinstance(getattr(result, key), type(written[key]))
    assert pickle.loads(pickle.dumps(result)).report == result.report and "groups" in dir(result)


def test_keywords_are_the_options(tmp_path):
    kT = 1200 * 8.617333262145e-5
    result = fermipole.density_matrix(H, temperature=np.int64(1200), units="ev", mu=np.float32(-0.5), electrons=None,
                                      spin=1, tol=1e-9, linear_scaling=False, checkpoint=tmp_path / "kept work")
    exact.assert_result(result, exact.answer(H, kT=kT, mu=-0.5, spin=1))
    assert result.error_bound <= 1e-9 and (tmp_path / "kept work").exists()
    assert fermipole.density_matrix(H, beta=10, mu=0, energy_density_matrix=False).energy_density_matrix is None
    bare = fermipole.density_matrix(H, kT=kT, mu=-0.5, spin=1, density_matrix=False)
    assert bare.density_matrix is bare.energy_density_matrix is None and np.allclose(bare.density, result.density)


def test_a_loop_may_repeat_its_units():
    solver = fermipole.Solver(mu=0)
    for kelvin in (3000, 6000):
        assert solver.solve(H, temperature=kelvin, units="ev").kT == pytest.approx(kelvin * 8.617333262e-5)


def test_loop_keeps_the_ordering_and_earlier_results():
    matrices = [H + scipy.sparse.diags(np.linspace(0.1, 0.1 * step, 30)) for step in (1, 2, 3)]
    with fermipole.Solver(kT=0.1, electrons=20, backend="selinv") as solver:
        results = [solver.solve(h, S) for h in matrices]
        assert [result.analyses > 0 for result in results] == [True, False, False]
        other = exact.hermitian(12, 3, True)
        exact.assert_result(solver.solve(other, mu=0.2), exact.answer(other, kT=0.1, mu=0.2))
        exact.assert_result(solver.solve(H, beta=4), exact.answer(H, kT=0.25, mu=0.2))
    for h, result in zip(matrices, results):
        exact.assert_result(result, exact.answer(h, S, kT=0.1, electrons=20))
    with pytest.raises(fermipole.InputError, match="closed"):
        solver.solve(H)
    with pytest.raises(TypeError):
        copy.copy(solver)


def test_a_matrix_changed_in_place_is_read_again():
    solver, h = fermipole.Solver(kT=0.1, mu=0), H.copy()
    solver.solve(h).density_matrix.indices[:] = 0
    moved = h[::-1][:, ::-1].sorted_indices()
    h.data[:], h.indices[:], h.indptr[:] = moved.data, moved.indices, moved.indptr
    exact.assert_result(solver.solve(h), exact.answer(moved, kT=0.1, mu=0))


@pytest.mark.parametrize("s", [None, S, [S, None, exact.overlap(30, 7, True)]])
def test_weighted_channels_share_mu(s):
    hs, weights = [H, exact.hermitian(30, 4, True), exact.hermitian(30, 5).toarray()], [0.5, 0.3, 0.2]
    ss = s if isinstance(s, list) else [s] * 3
    result = fermipole.density_matrix(hs, s, weights=weights, kT=0.1, electrons=11, spin=1)
    mu = exact.chemical_potential([exact.levels(*pair)[0] for pair in zip(hs, ss)], weights, 0.1, 11, spin=1)
    answers = [exact.answer(*pair, kT=0.1, mu=mu, spin=1) for pair in zip(hs, ss)]
    assert result.mu == pytest.approx(mu, abs=1e-6)
    assert result.band_energy == pytest.approx(np.dot(weights, [answer.band_energy for answer in answers]), abs=1e-5)
    np.testing.assert_allclose(result.density, [answer.density for answer in answers], atol=1e-6)
    for p, answer in zip(result.density_matrix, answers):
        exact.assert_entries(p, answer.density_matrix)


@pytest.mark.parametrize("error, words, arguments, options", [
    (ValueError, "temperature", [H], dict(kT=None)),
    (ValueError, "both given", [H], dict(electrons=3)),
    (ValueError, "both given", [H], dict(beta=3)),
    (ValueError, "tolerence", [H], dict(tolerence=1e-6)),
    (ValueError, "backend", [H], dict(backend="quick")),
    (ValueError, "real number", [H], dict(mu=1j)),
    (ValueError, "mu", [H], dict(mu=np.nan)),
    (ValueError, "progress", [H], dict(progress="yes")),
    (ValueError, "more than", [H], dict(mu=None, electrons=61)),
    (ValueError, "Hermitian", [scipy.sparse.triu(H)], {}),
    (ValueError, r"h\[1, 1\] is nan", [np.diag([1, np.nan])], {}),
    (ValueError, "positive definite", [H, -S], {}),
    (ValueError, "sizes", [H, np.eye(3)], {}),
    (ValueError, "weights", [[H, H]], dict(weights=[1])),
    (ValueError, "weight", [[H, H]], dict(weights=[1, -1])),
    (ValueError, "overlaps", [[H, H], [S] * 3], {}),
    (ArithmeticError, "tol", [H], dict(tol=1e-17, kT=1e-9)),
    (MemoryError, "memory", [exact.square_lattice(30)], dict(memory_mb=0.001)),
])
def test_errors_are_exceptions_that_a_solver_survives(error, words, arguments, options, capfd):
    solver = fermipole.Solver()
    with pytest.raises(error, match=words) as caught:
        solver.solve(*arguments, **{"kT": 0.1, "mu": 0, **options})
    assert isinstance(caught.value, fermipole.Error)
    result = solver.solve(H, kT=0.1, mu=0, tol=1e-8, memory_mb=1e3)
    exact.assert_result(result, exact.answer(H, kT=0.1, mu=0))
    assert capfd.readouterr() == ("", "")


def test_progress(capfd):
    steps = []
    fermipole.density_matrix(H, kT=0.1, mu=0, backend="mumps", progress=lambda *step: steps.append(step))
    assert all(0 <= done <= total for _, done, total in steps) and steps[-1][1] == steps[-1][2] > 0
    fermipole.density_matrix(H, kT=0.1, mu=0, backend="mumps", progress=True)
    assert steps[-1][0] in capfd.readouterr().err
    with pytest.raises(ZeroDivisionError):
        fermipole.density_matrix(H, kT=0.1, mu=0, progress=lambda *step: 1 / 0)


def test_threads_take_turns():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda mu: fermipole.density_matrix(H, kT=0.2, mu=mu), range(4)))
    for mu, result in enumerate(results):
        exact.assert_result(result, exact.answer(H, kT=0.2, mu=mu))
