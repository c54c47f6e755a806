"""`fermipole poles`: its output alone must be enough to rebuild the occupation."""
import json

import numpy as np
import pytest
from oracle import occupations

METAL = "-beta 1052 -mu 1.5 -emin 0 -emax 4"
ENERGIES = np.unique(np.concatenate([np.linspace(0, 4, 4001), 1.5 + np.linspace(-0.1, 0.1, 4001)]))


def make(program, *words, **options):
    text = program.run("poles", *words, "-json rule.json", **options).stdout
    return json.loads((program.folder / "rule.json").read_text()), text


def evaluate(rule, x):
    pole = np.array(rule["pole_real"]) + 1j * np.array(rule["pole_imag"])
    weight = np.array(rule["weight_real"]) + 1j * np.array(rule["weight_imag"])
    inverse = 1 / (x[:, None] - pole)
    terms = weight * inverse * (pole.imag * inverse) ** (np.array(rule["order"]) - 1)
    tail = np.polynomial.Chebyshev(rule["tail"] or [0], domain=[x[0], x[-1]])
    return rule["constant"] + terms.real.sum(axis=1) + tail(x)


@pytest.mark.parametrize("family, gap, accuracy", [
    ("minimax", 0, "-tol 1e-9 -decaying"), ("contour", 0, "-tol 1e-9"), ("contour-gapped", 0.01, "-tol 1e-9"),
    ("multipole", 0, "-tol 1e-9"), ("multipole-high-order", 0, "-tol 1e-9"), ("matsubara", 0, "-npoles 50")])
def test_json_rebuilds_the_occupation_with_the_stated_error(program, family, gap, accuracy):
    rule, _ = make(program, METAL, "-poles", family, "-gap", gap, accuracy)
    error = np.abs(evaluate(rule, 1052 * (ENERGIES - 1.5)) - occupations(ENERGIES, 1052, 1.5))
    assert 0.9 * rule["error_bound"] <= error[np.abs(ENERGIES - 1.5) >= gap].max() <= rule["error_bound"] + 1e-15
    assert rule["poles"] == family and not rule["fell_back"] and rule["npoles"] == len(rule["pole_real"])
    assert rule["npoles"] == 50 if family == "matsubara" else rule["error_bound"] <= 1e-9
    assert rule["constant"] == 0 or "-decaying" not in accuracy


def test_zero_temperature_is_in_units_of_energy(program):
    rule, _ = make(program, "-kT 0 -mu 1.5 -emin 0 -emax 4 -gap 0.01 -poles contour-zero")
    energies = ENERGIES[np.abs(ENERGIES - 1.5) >= 0.01]
    assert np.abs(evaluate(rule, energies - 1.5) - (energies < 1.5)).max() <= 1e-8


def test_default_needs_a_quarter_of_the_papers_poles_and_prints_them_once(program):
    rule, text = make(program, "-beta 1052 -mu 0.18 -emin 0 -emax 4 -tol 1e-7", ranks=2)
    assert rule["poles"] == "minimax" and rule["npoles"] <= 58 / 4
    columns = [rule[key] for key in ("pole_real", "pole_imag", "weight_real", "weight_imag")]
    assert np.array_equal(np.loadtxt(text.splitlines()), np.transpose(columns))
    assert text.startswith(f"# {rule['npoles']} minimax poles, error {rule['error_bound']:.2e}")


def test_a_fallback_is_announced(program):
    rule, text = make(program, "-beta 1e49 -mu 0 -emin -1 -emax 1 -tol 1e-5")
    assert rule["fell_back"] and rule["poles"] == "contour" and "minimax poles could not be made" in text


@pytest.mark.parametrize("words, status, text", [
    ("-beta 10 -mu 0 -emin -1", 2, "-emax"),
    (METAL + " -kT 1", 2, "only one"),
    (METAL + " -npoles 0", 2, "-npoles"),
    (METAL + " -poles pade", 2, "contour-gapped"),
    ("-kT 0 -mu 1 -emin 0 -emax 4", 2, "needs a gap"),
    (METAL + " -tol 1e-17", 3, "raise -tol")])
def test_refusals(program, words, status, text):
    assert text in program.refused("poles", words, status=status, ranks=2 if status == 3 else 1)
