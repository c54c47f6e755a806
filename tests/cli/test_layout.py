"""-dry_run, and the layout that the solver chooses."""
import json
import re

import pytest

from oracle import MATRICES, assert_matrices, assert_totals, clean_square_levels, diagonalise, random_pencil, totals

JOB = "-lattice 96x96 -disorder 0 -beta 1052 -mu 1.5 -backend selinv"


def predict(program, *words, ranks=1, says="nothing was factored"):
    assert says in program.run("solve", *words, "-json plan.json", ranks=ranks).stdout
    return json.loads((program.folder / "plan.json").read_text())


def test_prediction_is_what_then_runs(program):
    plan, result = predict(program, JOB, "-dry_run 3"), program.solve(JOB, ranks=3)
    assert all(plan[key] == result[key] for key in ("npoles", "groups", "backend"))


@pytest.mark.parametrize("filling", ["-mu 2", "-electrons 16384 -mu_guess 2"])
def test_prediction_of_linear_scaling_is_what_then_runs(program, filling):
    job = "-lattice 128x128 -stagger 1 -beta 1052 -tol 1e-5 -linear_scaling " + filling
    plan, result = predict(program, job, "-dry_run 5", ranks=2, says="parts with radius"), program.solve(job)
    assert result["linear_scaling"] and plan["rounds"] == -(-result["parts"] // 5)
    assert all(plan[key] == result[key] for key in ("linear_scaling", "parts", "radius", "backend", "poles"))
    assert abs(plan["npoles"] - result["npoles"]) <= 1


def test_predicted_work_of_linear_scaling_is_in_proportion_to_the_rows(program):
    small, large = (predict(program, "-stagger 2 -beta 1052 -mu 2 -tol 1e-4 -linear_scaling -backend selinv -dry_run",
                            "-lattice", size, says="parts with radius") for size in ("128x128", "384x384"))
    assert large["flops"] / small["flops"] == pytest.approx(9, rel=0.3)


@pytest.mark.parametrize("filling, cause", [("-mu 1.5", "decays too slowly"), ("-electrons 2000", "-mu_guess")])
def test_prediction_says_why_it_is_of_an_exact_solve(program, filling, cause):
    job = "-lattice 64x64 -beta 1052 -dry_run 4 -memory_mb 1000 " + filling
    assert predict(program, job, "-linear_scaling", says=cause) == predict(program, job)


def test_no_rank_is_idle_on_a_large_machine(program):
    plan = predict(program, JOB, "-dry_run 1000")
    assert plan["groups"] == plan["npoles"] and plan["ranks_per_pole"] == 1000 // plan["npoles"]


def test_memory_falls_with_the_group_size(program):
    memory = [predict(program, "-lattice 24x24x24 -beta 9 -mu 3 -dry_run 8 -ranks_per_pole", size)["memory_mb"]
              for size in (1, 2, 4, 8)]
    assert all(later < 0.85 * earlier for earlier, later in zip(memory, memory[1:]))


def test_a_job_that_cannot_fit_names_the_group_size_that_does(program):
    limit = ["-memory_mb", 0.7 * predict(program, JOB, "-dry_run")["memory_mb"]]
    size = int(re.search(r"-ranks_per_pole (\d+)", program.refused("solve", JOB, *limit, status=4))[1])
    result = program.solve(JOB, *limit, ranks=size)
    assert size > 1 and result["groups"] == 1
    assert_totals(result, totals(clean_square_levels(96), 1052, 1.5), 1e-8)


def test_eight_ranks_on_one_complex_pole(program):
    job = "-lattice 24x24 -flux 0.125 -beta 5 -mu 1.5 -tol 1e-5 -backend selinv"
    one, eight = program.solve(job), program.solve(job, "-ranks_per_pole 8", ranks=8)
    assert eight["groups"] == 1 and abs(one["density"] - eight["density"]).max() <= 1e-11


@pytest.mark.parametrize("is_complex, ranks", [(False, 5), (True, 3)])
def test_ranks_with_scattered_rows_save_whole_inverses(program, backend, is_complex, ranks):
    H, S = random_pencil(300, 4, is_complex)
    job = ["-hamiltonian", program.write("H.mtx", H), "-overlap", program.write("S.mtx", S), backend, MATRICES,
           "-beta 20 -electrons 250.5 -checkpoint job.ckpt"]
    for size in (ranks, 1):
        result = program.solve(*job, "-ranks_per_pole", size, ranks=size)
        exact = diagonalise(H, 20, result["mu"], S)
        assert (result["factorizations"] == 0) == (size == 1)
        assert_totals(result, exact, 1e-8)
        assert_matrices(program, exact, H, S, 1e-8)


def test_a_group_sums_a_matrix_that_takes_several_reductions(program):
    result = program.solve("-lattice 240x240 -disorder 0 -beta 2 -mu 1.5 -tol 1e-4 -backend selinv -ranks_per_pole 2",
                           ranks=2)
    exact = totals(clean_square_levels(240), 2, 1.5)
    assert_totals(result, exact, 1e-4)
    assert abs(result["density"] - exact.electrons / 240 ** 2).max() <= 2e-4


@pytest.mark.parametrize("flux", [0, 0.125])
def test_a_group_redoes_a_failed_pole_with_pivoting(program, flux):
    result = program.solve("-lattice 16x16 -disorder 0 -beta 1e6 -mu 2 -tol 1e-9 -poles minimax -flux", flux,
                           "-backend selinv -ranks_per_pole 3", ranks=3)
    assert result["fallbacks"] > 0 and abs(result["density"] - 1).max() <= 2e-9  # by particle-hole symmetry
