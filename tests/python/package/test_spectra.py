"""Level counts, densities of states and selected inverses against dense algebra."""
import numpy as np
import pytest
import scipy.sparse

import exact
import fermipole

H, S = exact.hermitian(30, 1, True), exact.overlap(30, 2)
ENERGIES = np.linspace(-3.1, 3, 7)
backends = pytest.mark.parametrize("backend", ["auto", "mumps", "selinv"])


@backends
def test_counts(backend):
    e = exact.levels(H, S)[0]
    counts = fermipole.count_levels(H, S, energies=ENERGIES[::-1], backend=backend)
    assert counts.dtype.kind == "i" and (counts == np.searchsorted(e, ENERGIES[::-1])).all()
    assert fermipole.count_levels(H, S, energies=1, backend=backend) == (e < 1).sum()
    weighted = fermipole.count_levels([H, -H], S, energies=[1], weights=[0.25, 0.5], backend=backend)
    assert weighted == pytest.approx([0.25 * (e < 1).sum() + 0.5 * (-e < 1).sum()])


@backends
def test_densities_of_states(backend):
    e, c = exact.levels(H, S)
    share = (c.conj() * (S @ c)).real

    def lorentzians(width):
        return 2 * width / np.pi / ((ENERGIES - e[:, None]) ** 2 + width ** 2)

    total = fermipole.dos(H, S, energies=ENERGIES, backend=backend)
    assert total.broadening == pytest.approx(ENERGIES[1] - ENERGIES[0])
    np.testing.assert_allclose(total.dos, lorentzians(total.broadening).sum(axis=0), atol=1e-7)
    assert (total.integrated_dos == 2 * np.searchsorted(e, ENERGIES)).all()
    local = fermipole.ldos(H, S, energies=ENERGIES, broadening=0.1, backend=backend)
    np.testing.assert_allclose(local, share @ lorentzians(0.1), atol=1e-7)
    np.testing.assert_allclose(fermipole.ldos(H, S, energies=3, broadening=0.1, spin=1), local[:, -1] / 2, atol=1e-7)


@pytest.mark.parametrize("energies, broadening", [(1.0, None), ([], 1), ([0, np.nan], 1), ([1j], 1), ([0, 1], 0),
                                                  ("low", 1), ([0, 1], [1, 1])])
def test_bad_energies(energies, broadening):
    with pytest.raises(fermipole.InputError):
        fermipole.dos(H, energies=energies, broadening=broadening)


def unsymmetric(is_complex):
    """With a zero diagonal, so that it needs pivoting."""
    a = scipy.sparse.triu(exact.hermitian(30, 3, is_complex), 2) + scipy.sparse.diags([3.0, 3.0], [1, -29], (30, 30))
    return a.tocsc()


@backends
@pytest.mark.parametrize("a", [unsymmetric(False), unsymmetric(True), H - 0.3j * S, (H + H.T) * (1 + 1j) + S, S,
                               scipy.sparse.csr_matrix([[0, 2], [1, 0]])])
def test_selected_inverse(a, backend):
    inverse = fermipole.selected_inverse(a, backend=backend)
    exact.assert_entries(inverse, np.linalg.inv(a.toarray()), 1e-9)
    assert (exact.stored(inverse) == exact.stored(a) | exact.stored(a).T | np.eye(a.shape[0], dtype=bool)).all()
    assert (inverse.dtype.kind == "c") == (a.dtype.kind == "c")


@pytest.mark.parametrize("a", [np.ones((3, 3)), np.zeros((2, 2)), np.diag([1.0, 0, 1])])
def test_singular_matrix(a):
    with pytest.raises(fermipole.NumericalError, match="singular"):
        fermipole.selected_inverse(a)


def test_one_solver_does_all_in_turn():
    with fermipole.Solver(kT=0.1, electrons=20) as solver:
        for _ in range(2):
            assert solver.count_levels([H, H], S, energies=50) == 60
            exact.assert_entries(solver.selected_inverse(S), np.linalg.inv(S.toarray()), 1e-9)
            exact.assert_result(solver.solve(H, S), exact.answer(H, S, kT=0.1, electrons=20))
