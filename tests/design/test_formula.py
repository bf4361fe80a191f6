"""Formulas: what they may hold, and which terms are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht.design.builder import Hypothesis, model_rows
from mne_hht.design.formula import Formula

TABLE = pd.DataFrame(
    {
        "reaction time": np.linspace(0.3, 0.9, 12) ** 2,
        "côté": ["gauche", "droite"] * 6,
        "load": [1, 2, 3] * 4,
        "C": np.arange(12.0) % 5,
        "one": 7.5,
        "twice": [2, 4, 6] * 4,
        "id": list("abcdefghijkl"),
    }
)


@pytest.mark.parametrize(
    "text",
    [
        "log(reaction time)",
        "np.log(`reaction time`)",
        "power ~ log(Q('reaction time'))",
    ],
)
def test_a_name_may_have_spaces(text):
    (values,) = Formula(text, TABLE).variables.values()
    assert_allclose(values, np.log(TABLE["reaction time"]))


def test_a_term_is_found_in_any_order_and_without_its_function():
    formula = Formula("co\u0302te\u0301 * C(load) + C", TABLE)
    assert formula.find("load:côté") == ("côté", "C(load)") and formula.find("C") == (
        "C",
    )
    with pytest.raises(ValueError, match=r"Say which term.*'côté:C\(load\)'"):
        formula.find(None)


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "I(open('made', 'w'))",
        "{__import__('pathlib').Path('made').touch()}",
        "load.to_csv('made')",
        "C(load, open('made', 'w'))",
        "log(load, out=open('made', 'w'))",
        "I([open('made', 'w') for x in load])",
        "(load + C + one)**99",
        "load + (1|id)",
    ],
)
def test_a_formula_runs_no_code(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=r"not allowed|Cannot read|too large"):
        Formula(text, TABLE)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("load + one", "'one' is constant"),
        ("load + twice + côté", "'twice' is confounded with 'load':"),
        ("load + id", "too few.*'id' takes 11"),
        ("load + rt", "Unknown column 'rt'.*'reaction time'"),
        ("load + log(côté)", "does not hold numbers"),
    ],
)
def test_a_term_that_cannot_be_tested_is_refused_by_name(text, message):
    with pytest.raises(ValueError, match=message):
        model_rows(TABLE, Hypothesis(formula=text, term="load"), "trials")


def test_rows_without_a_value_are_dropped_and_counted():
    table = TABLE.assign(load=pd.array([None, 0, *range(1, 11)], "Int64"))
    with pytest.warns(RuntimeWarning, match=r"2 of 12 trials.*log\(load\) in 2"):
        built = model_rows(table, Hypothesis(formula="log(load)"), "trials")
    assert built.model.n_rows == 10 and list(built.used) == list(range(2, 12))
    assert built.n_incomplete == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("côté/load", "nests terms"),
        ("load/1000", r"arithmetic inside I\(\)"),
        ("côté*load - load", "keeps its interaction"),
        ("load - C", "does not have"),
        ("C ~ load", "explain a column"),
        ("load**2", r"I\(rt\*\*2\)"),
        ("load + (load)^2", r"I\(rt\*\*2\)"),
        ("log(load)**2", r"I\(rt\*\*2\)"),
        ("I(load^2)", r"Write \*\* instead"),
        ("2*load", "has a number|Cannot read"),
    ],
)
def test_a_formula_that_would_mean_something_else_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text, TABLE)


@pytest.mark.parametrize(
    ("text", "n_terms"),
    [
        ("(load + C + côté)**2", 6),
        ("load * C - load:C", 2),
        ("1 + load + I(load**2) + I((load - 2) / C)", 3),
        ("log10(load) + {load / 2}", 2),
    ],
)
def test_operators_that_mean_what_they_say_are_kept(text, n_terms):
    assert len(Formula(text, TABLE).terms) == n_terms


@pytest.mark.parametrize("text", ["y ~ load", "load - 1", "0 + load"])
def test_a_part_that_is_ignored_is_warned_of(text):
    with pytest.warns(RuntimeWarning, match="is not used|leaves out the mean"):
        assert Formula(text, TABLE).terms == [("load",)]
