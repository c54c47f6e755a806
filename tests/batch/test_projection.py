"""The model's arithmetic, on the counts of real runs with times that the test sets."""
import importlib

import pytest

from interruption import BENCHMARKS

PROBLEM = "-lattice 48x48 -beta 1052 -backend selinv"
SERIAL = {"input": 0.1, "assemble": 0.2, "analyse": 0.3, "poles": 0.15, "output": 0.25}


@pytest.fixture
def model(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS / "scaling")
    return importlib.import_module("projection")


def timed(result, **seconds):
    seconds = {**dict.fromkeys(result["seconds"], 0.0), **SERIAL, **seconds}
    return {**result, "seconds": {**seconds, "total": sum(seconds.values())}}


def counts(program, filling, ranks):
    return program.solve(PROBLEM, filling, "-dry_run", ranks)


def test_poles_spread_until_messages_and_serial_parts_are_left(program, model):
    measured = timed(program.solve(PROBLEM, "-mu 1.5"), factor=30, invert=60)
    poles, network = measured["npoles"], model.Network(1e-6, 1e9)
    one, spread, wide = (counts(program, "-mu 1.5", ranks) for ranks in (1, poles, 1024))
    assert model.exact_point(measured, one, one, network).seconds == pytest.approx(91)
    assert model.exact_point(measured, one, spread, network).seconds == pytest.approx(1 + 90 / poles, rel=1e-3)

    terms = model.exact_point(measured, one, wide, network).terms
    assert terms["serial"] == pytest.approx(1) and terms["search for mu"] == 0
    assert terms["arithmetic"] == pytest.approx(90 * wide["rank_flops"] / one["flops"])
    assert terms["messages"] > wide["rank_messages"] * 1e-6 + wide["rank_message_bytes"] / 1e9 > 0


def test_more_groups_do_not_speed_up_the_search_for_mu(program, model):
    filling, network = "-electrons 1000.5", model.Network(1e-6, 1e9)
    measured = timed(program.solve(PROBLEM, filling), factor=30, invert=60, count=5, sum=2)
    one, four = (counts(program, f"{filling} -ranks_per_pole 1", ranks) for ranks in (1, 4))
    alone, spread = (model.exact_point(measured, one, each, network) for each in (one, four))
    assert alone.seconds == pytest.approx(98)
    assert spread.terms["search for mu"] == pytest.approx(alone.terms["search for mu"])
    assert alone.terms["search for mu"] > 5


def test_linear_scaling_ends_at_one_part_a_rank(model):
    measured = timed({"ranks": 1, "parts": 10, "seconds": {"count": 0, "sum": 0}}, factor=6, invert=13, partition=0.5)
    seconds = [model.linear_point(measured, ranks).seconds for ranks in (1, 4, 10, 1000)]
    assert seconds == pytest.approx([20.5, 0.5 + 6, 0.5 + 2, 0.5 + 2])
