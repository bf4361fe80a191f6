"""The t and F of every kind of design, in every cell."""

import mne
import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm

from mne_hht import contrast_group, find_effects
from mne_hht._mne.signals import Signals
from mne_hht.design.builder import Hypothesis, model_rows
from mne_hht.effects import MEASURES
from mne_hht.effects.scope import Limits, Scope
from mne_hht.effects.traces import Traces
from mne_hht.permutation.designs import Design
from tests.support.signals import as_epochs, noise

RANDOM = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "a": RANDOM.permutation(["p"] * 9 + ["q"] * 21),
        "b": RANDOM.permutation(["u"] * 8 + ["v"] * 10 + ["w"] * 12),
        "x": noise(30, seed=1),
        "z": noise(30, seed=1) + noise(30, seed=2),
    }
)
# Each has our formula and term, and the same in statsmodels' words.
TERMS = [
    ("x", "x", "x", "x"),
    ("x + z + a", "x", "x + z + a", "x"),
    ("b", "b", "b", "b"),
    ("a * b + x", "a", "C(a, Sum) * C(b, Sum) + x", "C(a, Sum)"),
    ("a * b", "b", "C(a, Sum) * C(b, Sum)", "C(b, Sum)"),
    ("a * b", "a:b", "C(a, Sum) * C(b, Sum)", "C(a, Sum):C(b, Sum)"),
    ("a * x", "a", "C(a, Sum) * center(x)", "C(a, Sum)"),
    ("a:x", None, "C(a, Sum) * x", "C(a, Sum):x"),
]


def maps(values):
    info, (_, _, n_freqs, n_times) = mne.create_info(1, 10.0, "eeg"), values.shape
    axes = np.arange(n_times) / 10, 5.0 + np.arange(n_freqs)
    return [mne.time_frequency.AverageTFRArray(info, maps, *axes) for maps in values]


def expected(values, table, formula, term):
    """Return a coefficient's t, or else the F of sums of squares of type III."""

    def one(y):
        fit = ols(f"y ~ {formula}", table.assign(y=y)).fit()
        row = anova_lm(fit, typ=3).loc[term]
        names = fit.tvalues.index.str.replace(r"\[.*?\]", "", regex=True)
        return fit.tvalues[names == term].iloc[0] if row.df == 1 else row.F

    return np.apply_along_axis(one, 0, values)


@pytest.mark.parametrize(("formula", "term", "theirs", "their_term"), TERMS)
def test_terms_between_subjects(formula, term, theirs, their_term):
    values = noise(30, 1, 1, 3, seed=3)
    result = contrast_group(
        maps(values), table=PEOPLE, formula=formula, term=term, rng=0
    )
    assert_allclose(result.statistic, expected(values, PEOPLE, theirs, their_term))
    result.plot(show=False)


@pytest.mark.parametrize(("formula", "term", "theirs", "their_term"), TERMS[1::2])
def test_terms_over_trials(formula, term, theirs, their_term):
    epochs = as_epochs(noise(30, 1, 40), 100.0, metadata=PEOPLE)
    effects = find_effects(epochs, formula=formula, term=term, fmin=20, fmax=22, rng=0)
    scope = Scope.choose([Signals(epochs).layout], Limits(20, 22, None, None))
    data = scope.confine(Traces.read(Signals(epochs), scope, 1).data)
    values = (
        MEASURES["power"]
        .plan_views(scope, data)[0]
        .values(data[:, 0])
        .transpose(2, 0, 1)
    )
    logs = np.log(values + 0.01 * values.mean(axis=0)).reshape(30, -1)
    columns = patsy.dmatrix(theirs, PEOPLE)
    others = np.delete(columns, columns.design_info.slice(their_term), axis=1)
    fitted = others @ np.linalg.lstsq(others, logs)[0]  # since their effects multiply
    values = values / np.exp(fitted).reshape(values.shape)
    wanted = expected(values.astype(float), PEOPLE, theirs, their_term)
    assert_allclose(effects.views["modes"].statistic[0], wanted, atol=2e-4)


LONG = pd.MultiIndex.from_product(
    [range(8), ["p", "q"], ["u", "v", "w"]], names=["id", "a", "b"]
)
LONG = LONG.to_frame(index=False).assign(group=lambda t: np.where(t.id < 3, "g", "h"))
LONG = LONG.sample(frac=1, random_state=0)


@pytest.mark.parametrize("term", ["a", "b", "a:b"])
def test_repeated_measures(term):
    values = noise(48, 1, 3, 1)
    result = contrast_group(
        maps(values), table=LONG, formula="a * b", term=term, within_id="id"
    )
    wanted = [
        AnovaRM(LONG.assign(y=y), "y", "id", ["a", "b"])
        .fit()
        .anova_table["F Value"][term]
        for y in values[:, 0, :, 0].T
    ]
    assert_allclose(result.statistic.ravel() ** (2 if term == "a" else 1), wanted)


def test_a_mixed_design():
    values = noise(48, 1, 1, 2)
    options = {"table": LONG, "formula": "a * b * group", "within_id": "id"}
    means = (
        LONG.assign(y=values[:, 0, 0, 0])
        .groupby(["id", "group", "b"], as_index=False)
        .y.mean()
    )
    means = means.assign(
        u=means.group.eq("g") & means.b.eq("u"), v=means.group.eq("g") & means.b.eq("v")
    )
    fit = ols("y ~ C(id) + b + u + v", means).fit()
    wanted = fit.compare_f_test(ols("y ~ C(id) + b", means).fit())[0]
    within = contrast_group(maps(values), term="b:group", **options)
    assert within.statistic[0, 0, 0] == pytest.approx(wanted)
    people = means.groupby(["id", "group"], as_index=False).y.mean()
    wanted = expected(
        people.y.to_numpy()[:, None], people, "C(group, Sum)", "C(group, Sum)"
    )
    between = contrast_group(maps(values), term="group", **options)
    assert between.statistic[0, 0, 0] == pytest.approx(wanted[0])


@pytest.mark.parametrize("flips", [False, True])
def test_an_arrangement_is_a_refit_of_the_arranged_residuals(flips):
    y = noise(30, seed=5)
    model = model_rows(PEOPLE, Hypothesis(formula="x + z", term="x"), "rows").model
    design = Design.linear(*model.bases(), 1, flips, 5, 0)
    kinds, row = design.arrangements[[0, 3]]
    residuals = ols("y ~ z", PEOPLE.assign(y=y)).fit().resid.to_numpy()
    arranged = residuals * row if flips else residuals[np.argsort(row)[kinds]]
    ours = design.statistic(y.reshape(30, 1, 1).copy())(row[None])
    assert_allclose(ours[0], expected(arranged[:, None], PEOPLE, "x + z", "x"))


def test_a_subject_who_lacks_a_level_is_left_out_by_name():
    table, values = LONG.query("not (id == 5 and a == 'q')"), maps(noise(45, 1, 1, 1))
    with pytest.warns(RuntimeWarning, match=r"7 of 8 subjects.*5 \(lacks 'q'\)"):
        contrast_group(values, table=table, formula="a", within_id="id")
    with pytest.warns(RuntimeWarning, match="within_id='subject'"):
        contrast_group(
            values, table=table.rename(columns={"id": "subject"}), formula="a"
        )


@pytest.mark.parametrize("n_rows", [2, 20])
def test_a_covariate_of_rows_is_held_constant_between_subjects(n_rows):
    random = np.random.default_rng(0)
    table = pd.DataFrame({"id": np.repeat(range(16), n_rows)})
    table["group"] = np.where(table.id < 8, "g", "h")
    table["rt"] = random.normal(
        1.5 * (table.id < 8) + random.normal(0, 0.7, 16)[table.id]
    )
    y = 20 + 3 * table.rt + random.normal(random.normal(0, 0.5, 16)[table.id])
    values = y.to_numpy().reshape(-1, 1, 1, 1)
    options = {"table": table, "within_id": "id", "term": "group"}
    assert contrast_group(maps(values), formula="group", **options).statistic > 2.5
    held = contrast_group(maps(values), formula="group + rt", **options)

    people = table.assign(y=y).groupby(["id", "group"], as_index=False).mean()
    formula = "C(group, Sum) + rt"
    if n_rows > 2:  # each subject's own line, at the mean of all
        lines = (
            np.polyfit(rows.rt, y[rows.index], 1) for _, rows in table.groupby("id")
        )
        people["y"] = [np.polyval(line, table.rt.mean()) for line in lines]
        formula = "C(group, Sum)"
    wanted = expected(people.y.to_numpy()[:, None], people, formula, "C(group, Sum)")
    assert held.statistic.item() == pytest.approx(wanted[0])


def test_a_crossover_is_the_model_with_a_mean_for_each_subject():
    table = pd.MultiIndex.from_product(
        [range(9), ["p", "q"]], names=["id", "a"]
    ).to_frame(index=False)
    table["session"] = np.where((table.id < 6) == (table.a == "p"), 1, 2)
    values = noise(18, 1, 1, 2) + 3 * table.session.to_numpy().reshape(-1, 1, 1, 1)
    options = {"formula": "a + session", "term": "a", "within_id": "id"}
    result = contrast_group(maps(values), table=table, **options)
    wanted = expected(values, table, "C(a, Sum) + session + C(id)", "C(a, Sum)")
    assert_allclose(result.statistic, wanted)
    with pytest.raises(ValueError, match="confounded with"):
        contrast_group(maps(values[:12]), table=table[:12], **options)


def test_blocks_are_a_factor_that_is_never_permuted():
    table = PEOPLE.assign(y=noise(30, seed=5))
    model = model_rows(table, Hypothesis(formula="a", blocks="b"), "rows").model
    design = Design.linear(*model.bases(), 1, False, 50, 0, model.blocks)
    kinds, row = design.arrangements[[0, 3]]
    source = np.unique(kinds, return_index=True)[1][
        row
    ]  # whose label each row has taken
    assert (table.b.to_numpy()[source] == table.b).all() and (row != kinds).any()
    ours = design.statistic(table.y.to_numpy().reshape(30, 1, 1).copy())(row[None])
    relabelled = table.assign(a=table.a.to_numpy()[source])
    wanted = expected(table[["y"]].to_numpy(), relabelled, "C(a, Sum) + b", "C(a, Sum)")
    assert_allclose(ours[0], wanted)
