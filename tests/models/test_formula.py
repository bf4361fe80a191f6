"""Formulas: what they may hold, and which terms are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht.models.formula import Formula
from mne_hht.models.model import Model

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
        Model.of_formula(TABLE, text, "load", "trials")[0].check("trials")


def test_rows_without_a_value_are_dropped_and_counted():
    table = TABLE.assign(load=pd.array([None, 0, *range(1, 11)], "Int64"))
    with pytest.warns(RuntimeWarning, match=r"2 of 12 trials.*log\(load\) in 2"):
        model, kept = Model.of_formula(table, "log(load)", None, "trials")
    assert model.n_rows == 10 and not kept[:2].any()
