"""benchmarks/scaling/study.py with the real program, on this machine."""
import json
import shutil
import statistics

import numpy as np
import pytest

from studies import OUT, PHYSICS, rows, study


def test_strong_study_times_compares_and_notices_a_wrong_answer(program, scheduler):
    command = f"strong --ranks 1 2 3 --cores 2 --sizes 16x16 --repeats 2 {PHYSICS}"
    assert "oversubscribed: correctness only" in study(scheduler, command).stdout
    out, table = program.folder / OUT, rows(program)
    one, two = (statistics.median_high(json.loads(file.read_text())["seconds"]["total"]
                                       for file in (out / f"16x16-ranks{ranks}").glob("result*.json"))
                for ranks in (1, 2))
    assert float(table["16x16", 2]["speed_up"]) == pytest.approx(one / two)
    assert float(table["16x16", 2]["efficiency"]) == pytest.approx(one / two / 2)
    check = table["16x16", 3]
    assert check["role"] == "check" and check["seconds"] == check["speed_up"] == ""
    assert float(check["difference"]) < 1e-11 and (out / "scaling.png").read_bytes().startswith(b"\x89PNG")

    # The total is kept, so only a comparison of every row can tell.
    file = out / "16x16-ranks3/density.txt"
    density = np.loadtxt(file)
    density[7:9] += 1e-6, -1e-6
    np.savetxt(file, density)
    (out / "16x16-ranks2/result2.json").unlink()
    printed = study(scheduler, command, status=1).stdout
    assert "16x16-ranks3: differs by 1.0e-06" in printed
    assert [line for line in printed.splitlines() if line.startswith("running")] == ["running 16x16-ranks2"]


def test_a_search_that_ends_elsewhere_in_a_gap_is_no_fault(program, scheduler):
    command = "strong --ranks 1 4 --cores 2 --sizes 16x16x16 --repeats 1"
    physics = "-- -stagger 2 -beta 1052 -electrons 4096 -backend selinv -ranks_per_pole 1"
    study(scheduler, f"{command} {physics}")
    one, four = (json.loads((program.folder / OUT / f"16x16x16-ranks{n}/result1.json").read_text()) for n in (1, 4))
    assert 1e-6 < abs(one["mu"] - four["mu"]) < one["gap"] + four["gap"]
    assert float(rows(program)["16x16x16", 4]["difference"]) < 1e-8
    assert "differs by" in study(scheduler, f"{command} --agreement 1e-15 {physics}", status=1).stdout


def test_weak_study_of_linear_scaling_checks_against_a_reference(program, scheduler):
    printed = study(scheduler, "weak --ranks 1 2 3 --cores 2 --sizes 96x96 --repeats 1 "
                    "-- -stagger 2 -beta 100 -mu 2 -tol 1e-4 -linear_scaling").stdout
    table = rows(program)
    assert {key: row["role"] for key, row in table.items()} == {
        ("96x96", 1): "timed", ("192x96", 2): "timed", ("288x96", 3): "check", ("288x96", 1): "reference"}
    assert float(table["288x96", 3]["difference"]) < 1e-11 and table["288x96", 1]["seconds"] == ""
    assert float(table["192x96", 2]["efficiency"]) == pytest.approx(
        float(table["96x96", 1]["seconds"]) / float(table["192x96", 2]["seconds"]))
    assert "solved exactly" not in printed


def test_electrons_follow_the_size_and_a_failed_run_spares_the_others(program, scheduler):
    printed = study(scheduler, "weak --ranks 1 2 --cores 2 --sizes 4x4 --electrons-per-cell 0.5 --repeats 1",
                    "--launcher", "env", "--", "-beta", "10", status=1).stdout
    assert json.loads((program.folder / OUT / "8x4-ranks2/result1.json").read_text())["electrons"] == pytest.approx(16)
    assert "8x4-ranks2: ran on 1 rank(s)" in printed and rows(program)["4x4", 1]["seconds"]


def test_the_solvers_error_is_shown_and_another_study_does_not_overwrite(program, scheduler):
    assert "fermipole: error" in study(scheduler, "strong --ranks 1 --sizes 4x4 -- -betta 1", status=1).stdout
    before = (program.folder / OUT / "study.json").read_text()
    assert "another study" in study(scheduler, f"strong --ranks 1 --sizes 4x4 {PHYSICS}", status=2).stderr
    assert (program.folder / OUT / "study.json").read_text() == before


@pytest.mark.parametrize("words, cause", [
    (f"strong --ranks 0 --sizes 4x4 {PHYSICS}", "0 is not a whole number"),
    (f"strong --ranks 1 --sizes 4y4 {PHYSICS}", "neither extents"),
    (f"weak --ranks 2 3 --sizes 4x4 {PHYSICS}", "one size for each"),
    ("weak --ranks 1 2 --sizes 4x4 -- -beta 1 -electrons 4", "--electrons-per-cell"),
    (f"strong --ranks 1 --sizes 4x4 {PHYSICS} -checkpoint c", "cannot take -checkpoint"),
    ("report", "no readable study.json")])
def test_bad_input_is_refused_before_anything_is_written(program, scheduler, words, cause):
    errors = study(scheduler, words, status=2).stderr
    assert cause in errors and "Traceback" not in errors and not list(program.folder.iterdir())


def test_names_and_options_stay_text(program, scheduler):
    name = "=HYPERLINK(1) | <b>[a](b) `x` $(touch made)\n#SBATCH --exclusive.mtx"
    (program.folder / name).write_text("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n")
    study(scheduler, "strong --ranks 1 --repeats 1 --sizes", name, *PHYSICS.split(), "-unknown`", "\n# x",
          status=1)
    out = program.folder / OUT
    assert list(rows(program)) == [("'" + name.replace("\n", "\\n"), 1)]
    report = (out / "report.md").read_text()
    assert "| `` =HYPERLINK(1) \\| <b>[a](b) `x` $(touch made)\\n#SBATCH --exclusive.mtx `` | 1 |" in report
    assert "Options: `` -beta 100 -mu 1.5 -unknown` \\n# x ``." in report
    assert "\n#" not in (out / "matrix1-ranks1/job.sh").read_text()

    shutil.rmtree(out)
    study(scheduler, "strong --ranks 1 --repeats 1 --sizes", name, *PHYSICS.split())
    assert json.loads((out / "matrix1-ranks1/result1.json").read_text())["n"] == 2
    assert not (program.folder / "made").exists()
    assert "lone colon" in study(scheduler, f"strong --ranks 1 --sizes 4x4 {PHYSICS} : date", status=2).stderr
