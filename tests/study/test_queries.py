"""A query means the same however a file stored its column, and a column has one type."""

import numpy as np
import pandas as pd
import pytest

from mne_hht.study.columns import FILE_COLUMN, type_alike
from mne_hht.study.queries import run_query
from tests.support.command import check, make_epochs, trials_of

NUMBERS = pd.DataFrame(
    {
        "run": [1, 1, 2, 10, 2],
        "rt": [0.2, np.nan, 0.5, 0.3, 0.9],
        "side": ["left", "a&b", "right", "left", "right"],
        "is late": [True, False, True, False, False],
    }
)
AS_TEXT = NUMBERS.assign(
    run=["01", "01", "02", "10", "02"],
    rt=["0.2", "n/a", "0.5", "0.3", "0.9"],
    **{"is late": ["True", "false", "TRUE", "False", "False"]},
)


@pytest.mark.parametrize(
    "query",
    [
        "run != 1",
        "run not in [1]",
        "run == [1, 10]",
        "run in (2, 10) and rt < 0.6",
        "run == 2 or side == 'left'",
        "run == 1 | side == 'right' & rt > 0.6",
        "not run == 1",
        "~(run > 2)",
        "1 < run <= 10",
        "side == 'a&b'",
        "side > 'm'",
        "rt != 0.5",
        "rt * 1000 > 250",
        "abs(rt - 0.4) < 0.15",
        "run % 2 == 0",
        "rt > run / 4",
        "run.isin([1, 2])",
        "rt.between(0.25, 0.6)",
        "rt > rt.median()",
        "side.str.startswith('l') or run == 1",
        "side.shift(1) == 'left'",
        "run.shift(1) != 1 and index < 4",
        "rt.isna()",
        "`is late`",
        "~`is late` and run != 1",
        "`is late` == True",
    ],
)
def test_a_query_on_text_is_that_of_pandas_on_numbers(query):
    expected = NUMBERS.eval(query, engine="python").tolist()
    assert 0 < sum(expected) < 5
    for fields in (NUMBERS, AS_TEXT):
        assert run_query(query, fields)[0].tolist() == expected


@pytest.mark.parametrize("cells", [[1, 2, "catch"], ["1", "2.0", "catch"]])
def test_numbers_and_text_can_share_a_column(cells):
    fields = pd.DataFrame({"level": cells})
    for query, rows in {
        "level == 1 or level == 'catch'": [0, 2],
        "level == '2'": [1],
        "level != 1": [1, 2],
        "level not in [2, 'catch']": [0],
        "level > 1": [1],
    }.items():
        assert np.flatnonzero(run_query(query, fields)[0]).tolist() == rows, query


@pytest.mark.parametrize(
    "text", ["run", "side", "1", "go/left", "load == 1", "S  1", ""]
)
def test_what_is_no_query_is_not_answered(text):
    assert run_query(text, NUMBERS) is None


@pytest.mark.parametrize(
    ("first", "second", "formula", "expected"),
    [
        ([1, 2], ["1", "catch"], None, ["1", "2", "1", "catch"]),
        ([1.0, 2.0], [1, "catch"], None, ["1", "2", "1", "catch"]),
        ([1, 2], ["3", "n/a"], None, [1, 2, 3]),
        ([True, False], [1, 0], None, [1, 0, 1, 0]),
        ([True, False], ["true", "False"], None, ["True", "False"] * 2),
        (["01", "02"], ["03"], "C(x)", ["01", "02", "03"]),
        (["01", "02"], ["03"], "log(x)", [1, 2, 3]),
    ],
)
def test_a_column_gets_one_type(first, second, formula, expected):
    tables = [pd.DataFrame({"x": cells}) for cells in (first, second)]
    type_alike(tables, formula)
    assert [cell for table in tables for cell in table["x"].dropna()] == expected


def test_the_type_holds_over_runs_and_over_subjects():
    for index, cells in enumerate([[1, 2], ["1", "2", "catch"]]):
        epochs = make_epochs(index)
        epochs.metadata = pd.DataFrame({"level": cells * (24 // len(cells))})
        epochs.save(f"{'ab'[index]}-epo.fif")
    metadata = trials_of("a-epo.fif b-epo.fif --runs").metadata
    assert set(metadata["level"]) == {"1", "2", "catch"}
    assert metadata[FILE_COLUMN].tolist() == ["a-epo.fif"] * 24 + ["b-epo.fif"] * 24
    subjects, _ = check("a-epo.fif b-epo.fif")
    assert set(subjects[0].layout.metadata["level"]) == {"1", "2"}
