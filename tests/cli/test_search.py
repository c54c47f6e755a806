"""What saves work in an exact solve: a gap at a given mu, packed inverses, batches, and brackets that ignore walls."""
import struct
import zlib

import numpy as np
import pytest

import oracle


@pytest.mark.parametrize("mu, distance", [(2.0, 0.3), (2.2, 0.1)])
def test_a_gap_at_a_given_mu_saves_poles(program, backend, mu, distance):
    job = f"-lattice 12x12 -disorder 0 -stagger 0.3 -beta 1000 -mu {mu} {backend}"
    result = program.solve(job)
    assert distance / 1.31 <= result["gap"] <= distance
    assert result["npoles"] <= program.solve(job, "-poles minimax")["npoles"] - 3
    oracle.assert_totals(result, oracle.totals(oracle.clean_square_levels(12, 0.3), 1000, mu), 1e-8)


def test_a_narrow_gap_serves_the_search(program):
    levels = oracle.clean_square_levels(12, 0.015)
    result = program.solve("-lattice 12x12 -disorder 0 -stagger 0.015 -beta 1000 -electrons 144.0001 -backend selinv")
    oracle.assert_totals(result, oracle.totals(levels, 1000, oracle.find_mu(levels, 1000, 144.0001)), 1e-8)


def test_packed_inverses_and_batches_stay_within_the_stated_errors(program):
    """Large enough for both. The resumed run finds the poles that three groups added."""
    random, n = np.random.default_rng(5), 520
    H, coupling = (np.round(a + a.conj().T, 5) for a in random.normal(size=(2, n, n, 2)) @ [0.01, 0.01j])
    S = np.eye(n) + coupling / 2
    job = (f"-hamiltonian {program.write('H.mtx', H)} -overlap {program.write('S.mtx', S)} -beta 300 -electrons 333.3 "
           "-backend selinv -checkpoint job.ckpt")
    result = program.solve(job, "-ranks_per_pole 1 -density_matrix P.mtx", ranks=3)
    exact = oracle.diagonalise(H, 300, result["mu"], S)
    assert abs(program.read("P.mtx") - exact.P).max() <= min(result["density_matrix_error"], 2e-8)
    assert abs(result["band_energy"] - exact.band_energy) <= result["energy_error"]
    assert abs(result["electrons"] - 333.3) <= 1e-7
    assert program.solve(job)["factorizations"] == 0


CUBE = "-lattice 16x16x16 -disorder 0 -beta 400 -backend selinv -ranks_per_pole 1"  # not quick, so it is probed


def cube_levels(stagger):
    waves = np.cos(2 * np.pi * np.arange(16) / 16)
    band = (waves[:, None, None] + waves[:, None] + waves).ravel()
    return 3 + np.sort(np.hypot(band, stagger)) * np.resize([-1, 1], band.size)


def cut_checkpoint(file, share):
    """Leaves this share of the records, as if the job had been stopped there."""
    whole, ends = file.read_bytes(), [48]
    while ends[-1] < len(whole):
        ends.append(ends[-1] + 72 + struct.unpack_from("<Q", whole, ends[-1] + 56)[0])
    kept = round(share * (len(ends) - 1))
    header = whole[:32] + struct.pack("<Q", ends[kept])
    file.write_bytes(header + struct.pack("<Q", zlib.crc32(header)) + whole[48:ends[kept]])
    return kept - 1  # the first is no step


@pytest.mark.parametrize("stagger, electrons, ranks, share",
                         [(0, 2500.5, 1, 0.9), (0, 3000, 5, 0.5), (0.3, 4096, 3, 0.4)])
def test_probes_and_counts_in_batches_find_mu_and_resume_on_other_ranks(program, stagger, electrons, ranks, share):
    job = f"{CUBE} -stagger {stagger} -electrons {electrons} -checkpoint job.ckpt"
    levels = cube_levels(stagger)
    exact = oracle.totals(levels, 400, oracle.find_mu(levels, 400, electrons))
    result = program.solve(job, ranks=ranks)
    oracle.assert_totals(result, exact, 1e-8)
    assert result["gap"] >= 0.5 * stagger and result["npoles"] <= (9 if stagger else 17)
    assert 2 * ranks <= result["level_counts"] <= 8 + 4 * ranks  # a few rounds, on all groups
    again = program.solve(job, ranks=1 if ranks > 1 else 2)
    assert again["factorizations"] == 0 and again["mu"] == pytest.approx(result["mu"], abs=1e-12)
    stored = cut_checkpoint(program.folder / "job.ckpt", share)
    resumed = program.solve(job)
    oracle.assert_totals(resumed, exact, 1e-8)
    assert resumed["restored"] >= stored - 1  # a count that missed a gap is not asked for again


def test_many_groups_count_ahead_and_find_the_same_gap(program):
    job = f"{CUBE} -stagger 0.3 -mu 3.1"
    one, many = program.solve(job), program.solve(job, ranks=6)
    assert 0.2 / 1.31 <= many["gap"] == one["gap"] <= 0.2
    assert many["level_counts"] >= one["level_counts"] + 4
    oracle.assert_totals(many, oracle.totals(cube_levels(0.3), 400, 3.1), 1e-8)


def full_pencil(program, reach, overlap):
    """Not quick. If its couplings reach far, no neighbourhood foretells the ends of the spectrum."""
    random, n = np.random.default_rng(6), 520
    decay = np.exp(-abs(np.subtract.outer(range(n), range(n))) / reach) + 1e-3
    H, coupling = (np.round(decay * (a + a.conj().T), 7) for a in random.normal(size=(2, n, n, 2)) @ [0.01, 0.01j])
    H, S = H + np.diag(np.resize([-1, 1], n)) / reach, np.eye(n) + overlap * coupling
    return H, S, (f"-hamiltonian {program.write('H.mtx', H)} -overlap {program.write('S.mtx', S)} -beta 300 "
                  "-backend selinv -ranks_per_pole 1")


@pytest.mark.parametrize("reach, filling", [(3, "-electrons 520"), (1000, "-mu 0.02")])
def test_bounds_are_proved_beside_the_search_or_else_before_it(program, reach, filling):
    H, S, job = full_pencil(program, reach, 0.5)
    result = program.solve(job, filling, ranks=4)
    exact = oracle.diagonalise(H, 300, result["mu"], S)
    assert abs(result["density"] - exact.density).max() <= 4e-8
    assert abs(result["band_energy"] - exact.band_energy) <= result["energy_error"]
    assert reach > 3 or result["level_counts"] % 4 == 0  # no group was idle


def test_many_groups_refuse_an_overlap_that_is_indefinite_only_as_a_whole(program):
    _, S, job = full_pencil(program, 1000, 1.8)
    assert np.linalg.eigvalsh(S)[0] < 0 < np.linalg.eigvalsh(S[:96, :96])[0]
    assert "the overlap is not positive definite" in program.refused("solve", job, "-electrons 520", ranks=4)


def test_inverses_that_the_refit_magnifies_are_redone(program):
    result = program.solve("-lattice 64x64 -disorder 0 -kT 1e-5 -electrons 4096 -backend selinv")
    assert abs(result["density"] - 1).max() <= 6e-8


@pytest.mark.parametrize("walls, kT, filled", [((1e30, 1e30), 0.01, 7.5), ((1e10, 3e38), 0, 5), ((1e30, 1e12), 0, 30),
                                               ((-1e30, 1e20), 0.01, 7.5)])
def test_walls_cost_the_search_few_counts(program, walls, kT, filled):
    H = np.diag([walls[0], *[0] * 30, walls[1]]) - np.eye(32, k=1) - np.eye(32, k=-1)
    levels, beta = np.linalg.eigvalsh(H[1:-1, 1:-1]), 1 / kT if kT else np.inf
    mu = oracle.find_mu(levels, beta, 2 * filled) if kT else levels[filled - 1] + 1e-3
    deep = 2 * (walls[0] < 0)
    result = program.solve("-hamiltonian", program.write("H.mtx", H), f"-kT {kT} -electrons {2 * filled + deep}")
    assert abs(result["density"] - [deep, *oracle.diagonalise(H[1:-1, 1:-1], beta, mu).density, 0]).max() <= 6e-8
    assert result["level_counts"] <= 30
