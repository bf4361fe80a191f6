"""What a ClusterResult says: its summary, its methods and its HTML."""

import re

import mne
import numpy as np
import pandas as pd
import pytest
from mne.time_frequency import AverageTFRArray
from mne_connectivity import Connectivity, SpectralConnectivity
from mne_connectivity import SpectroTemporalConnectivity as Maps
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_hht
from mne_hht.contrasts.contrast_morlet import contrast_morlet
from mne_hht.contrasts.words.map_methods import describe_decomposition
from mne_hht.permutation.clusters import Clusters
from mne_hht.spectral.instantaneous import instantaneous
from tests.support.signals import as_epochs, noise

FREQS, TIMES = np.arange(4.0, 10), np.arange(8) / 10
INFO = mne.create_info(["x", "<y>"], 10.0, "eeg")
FEW = {"n_permutations": 100, "rng": 0}
PLACE = "strongest at <y>, near 7 Hz and 0.40 s."


def subjects(*gains, n=8):
    """Return a list for each gain, which scales a patch that peaks at 7 Hz and 0.4 s."""
    logs = 0.02 * noise(len(gains), n, 2, 6, 8)
    for of_list, gain in zip(logs, gains, strict=True):
        of_list[:, 1, 2:4, 3:6] += np.reshape(gain, (-1, 1, 1))
        of_list[:, 1, 3, 4] += 9 * np.array(gain)
    return [[AverageTFRArray(INFO, np.exp(m), TIMES, FREQS) for m in c] for c in logs]


def group(*lists, **options):
    options = {"log": True, "threshold": 8.0, **FEW, **options}
    return mne_hht.contrast_group(*lists, **options)


@pytest.fixture(scope="module")
def epochs():
    """Both channels share a stronger 20 Hz sine in the first condition."""
    data = noise(48, 2, 100)
    phases = 9 * noise(24, 1, 1, seed=1)
    data[:24] += 3 * np.sin(2 * np.pi * 20 * np.arange(100) / 100 + phases)
    return as_epochs(1e-6 * data, 100.0, names=["C3", "C4"], n_first=24)


@pytest.fixture(scope="module")
def imfs(epochs):
    return mne_hht.decompose(epochs, "mvmd", centers=[35, 20, 5], n_iterations=0)


def test_two_lists_give_the_direction_the_p_value_and_the_place():
    high, low = subjects(1, 0)
    result = group(low, high, conditions=["a", "b"], n_permutations=128)
    assert result.summary == (
        "Power is lower in 'a' than in 'b', across subjects (p = 0.0078, corrected over "
        f"all channels, frequencies and times). The effect is {PLACE} Its cluster spans "
        "6 to 7 Hz and 0.30 to 0.50 s, but the p-value does not vouch for those edges."
    )
    for text in ("within 8 subjects", "a paired t of log power exceeded 8 in size"):
        assert text in result.methods
    assert "Hilbert" not in result.methods  # MNE's containers record no decomposition
    result.params["conditions"] = ["on", "off"]
    assert "lower in 'on' than in 'off'" in result.summary and "“on”" in result.methods


def test_each_design_of_lists_has_its_words():
    a, b, c = subjects(0, 1, -1)
    assert group(c).summary.startswith("Power is below a ratio of 1,")
    assert "flips of the signs" in group(c).methods
    methods = group(a, b[:5], paired=False).methods
    assert "groups “A” (8 subjects) and “B” (5 subjects)" in methods
    assert "Student's t" in methods and "subjects between the groups" in methods
    three = group(a, b, c, threshold=50.0)
    assert "differs between 'A', 'B' and 'C'" in three.summary
    assert "highest in 'B' and lowest in 'C'" in three.summary
    assert "repeated-measures" in three.methods and "two-sided" not in three.methods


@pytest.mark.parametrize("sign", [1, -1])
def test_a_term_has_the_direction_of_its_effect(sign):
    age, is_old = np.arange(16) % 4 / 4, np.arange(16) >= 8
    table = pd.DataFrame({"age": age, "group": np.where(is_old, "old", "young")})

    def summary(gain, formula, term):
        (maps,) = subjects(sign * gain, n=16)
        return group(maps, table=table, formula=formula, term=term).summary

    slope = (
        f"Power {'rises' if sign > 0 else 'falls'} with age, across subjects, in the"
    )
    assert summary(age, "age + group", "age").startswith(slope)
    higher, first = re.match(
        r"Power is (\w+) in '(\w+)'", summary(1.0 * is_old, "group", None)
    ).groups()
    assert ((higher == "higher") == (first == "old")) == (sign > 0)
    assert summary(age * is_old, "age * group", "age:group").startswith(
        "The effect of age on power depends on group"
    )


def test_nothing_found_gives_the_smallest_p_value_if_there_is_one():
    lists = subjects(0, 0)
    result = group(*lists, threshold=None)
    assert result.summary.startswith(
        "No significant difference in power between 'A' and"
    )
    assert f"the smallest p = {result.p_values[0]:.2g}," in result.summary
    assert "(not significant)" in result._repr_html_()
    empty = group(*lists, threshold=1e3)
    assert "no cell passed" in empty.summary and "<tr>" not in empty._repr_html_()


def test_tfce_is_described_and_cited():
    methods = group(*subjects(0.02, 0), threshold={"start": 1, "step": 0.5}).methods
    text, references = methods.split("\n\n")
    assert "heights from 1 in steps of 0.5" in text and "exceeded" not in text
    assert "Smith and Nichols, 2009. Threshold-free" in references
    assert references.count("\n") + 1 == len(set(re.findall(r"[a-z.], \d{4}", text)))


def test_users_text_stays_text_in_html():
    html = group(*subjects(1, 0), conditions=["<b>", "$a$"])._repr_html_()
    assert "<b>" not in html and "<y>" not in html and "<td>&lt;y&gt;</td>" in html
    assert "<td>6 to 7</td><td>0.30 to 0.50</td>" in html and "mathjax_ignore" in html


def test_the_stated_seed_repeats_a_contrast_of_trials(imfs):
    options = {"freqs": range(10, 31, 2), "decim": 10, "smooth": (2, 0.1)}
    result = mne_hht.contrast_tfr(imfs, ("A", "B"), **options, n_permutations=100)
    assert result.summary.startswith("Power is higher in 'A' than in 'B'")
    for text in (
        "24 trials of “A” and 24 trials of “B”, in 2 channels (C3, C4)",
        "in 11 bins from 10 to 30 Hz and in steps of 100 ms",
        "deviations of 2 Hz and 0.1 s",
        "Rehman and Aftab, 2019. ",
    ):
        assert text in result.methods
    seed = int(re.search(r"seed (\d+)", result.methods)[1])
    again = mne_hht.contrast_tfr(
        imfs, ("A", "B"), **options, n_permutations=100, rng=seed
    )
    assert_array_equal(again.p_values, result.p_values)


def test_the_summary_repeats_warnings_whatever_verbose_is(epochs):
    renamed = epochs.copy().rename_channels({"C4": "ECG"})
    result = contrast_morlet(
        renamed, ("A", "B"), [20], n_permutations=10, rng=0, verbose="error"
    )
    assert "'ECG' are not channels of the brain" in result.summary
    assert "nothing can be significant" in result.summary
    assert "Morlet wavelets of 10 cycles" in result.methods
    assert "Huang" not in result.methods


@pytest.mark.parametrize(
    ("params", "start"),
    [
        ({"per": "epoch"}, "The channels of each trial"),
        ({"per": "channel"}, "The trials of each channel"),
        ({"continuous": True}, "Before the recording was cut"),
        ({"method": "emd"}, "Each trial of each channel"),
        ({"method": "new"}, "The modes were those of the method 'new'"),
    ],
)
def test_the_methods_say_what_was_decomposed_together(params, start):
    assert describe_decomposition({"method": "memd"} | params).startswith(start)


def test_imfs_are_named_with_their_frequency_and_drawn_with_standard_errors(imfs):
    result = mne_hht.contrast_imfs(imfs, ("B", "A"), smooth=None, **FEW)
    label = f"IMF 1 ({result.freqs[1]:.3g} Hz)"
    assert result.summary.startswith("Amplitude is lower in 'B' than in 'A'")
    assert f"in {label}" in result.summary and "smoothed" not in result.methods
    ax = result.plot("C3", show=False).axes[1]
    assert ax.get_title() == f"C3: {label}\nmean ± standard error over trials"
    for name, band in zip("BA", ax.collections, strict=True):
        modes = imfs[name].get_data()[:, 0, 1]
        amplitude = 1e6 * instantaneous(modes, 100.0)[0]
        x, y = band.get_paths()[0].vertices.T
        edges = np.array([[f(y[x == t]) for t in result.times] for f in (min, max)])
        assert_allclose(edges.mean(axis=0), amplitude.mean(axis=0), 1e-5)
        assert_allclose(np.ptp(edges, axis=0) / 2, stats.sem(amplitude), 1e-5)


def test_plain_coherence_names_a_shared_source_and_each_null_its_limit(imfs):
    options = {"freqs": [18, 20, 22], "decim": 10, **FEW}
    joint = {"binning": "joint", **options}
    contrast = mne_hht.contrast_naic(imfs, ("A", "B"), **joint)
    assert contrast.summary.startswith("Coherence is higher in 'A' than in 'B'")
    assert "A source or a reference" in contrast.summary
    assert "equalising" in contrast.methods and "joint frequency" in contrast.methods
    contrast.params["method"] = "wpli"
    assert (
        "reference" not in contrast.summary
        and "Vinck et al., 2011." in contrast.methods
    )
    contrast.params["method"] = "new"
    assert contrast.summary.startswith("'new' is higher")
    flip = mne_hht.naic_significance(imfs["A"], **joint)
    assert flip.summary.startswith("Coherence is above chance")
    assert "random signs" in flip.methods and "two-sided" not in flip.methods
    by_noise = mne_hht.naic_significance(imfs["A"], null="noise", **options)
    assert "independent data pass this test too" in by_noise.summary
    assert (
        "closed form" in by_noise.methods
        and "permutation test (" not in by_noise.methods
    )


def test_a_view_is_corrected_over_all_views(epochs):
    views = mne_hht.find_effects(
        epochs, ("B", "A"), fmin=10, fmax=30, verbose="error", **FEW
    ).views
    modes = views["modes"]
    assert modes.summary.startswith("Power is lower in 'B' than in 'A', in the view")
    assert "frequency" in views["frequency"].summary.lower()[:45]
    for view in views.values():
        assert "and views)" in view.summary or "no cell" in view.summary
        assert "Effects.methods" in view.methods


def of_pairs(methods, freqs=None, times=None, **params):
    """Return a result in which the second pair's last cells are lower in 'a'."""
    shape = (2, len(freqs or [0]), len(times or [0]))
    statistic, labels = np.zeros(shape), np.full(shape, -1)
    statistic[1, -1], labels[1, -1] = -5, 0
    options = {"n_nodes": 3, "indices": ([0, 0], [1, 2])}
    observed = []
    for method, values in zip(
        methods, [0.6 + statistic / 10, 0.6 + 0 * statistic], strict=True
    ):
        if times:
            observed.append(Maps(values, freqs, times, method=method, **options))
        elif freqs:
            observed.append(
                SpectralConnectivity(values[..., 0], freqs, method=method, **options)
            )
        else:
            observed.append(Connectivity(values[:, 0, 0], method=method, **options))
    clusters = Clusters(
        statistic, labels, np.array([statistic.sum()]), np.array([0.01])
    )
    params |= {"conditions": ["a", "b"], "statistic": "t", "alpha": 0.05, "seed": 1}
    params |= {"threshold": 2.0, "n_permutations": 100, "method": methods[0]}
    if "view" not in params:
        params |= {"n_subjects": [8, 8], "paired": True}
    axes = np.array(freqs or [17.5]), np.array(times) if times else None
    return mne_hht.ClusterResult(clusters, ["x-y", "x-z"], *axes, observed, params)


@pytest.mark.parametrize(
    ("methods", "claim"),
    [
        (("rho", "rho"), "Synchrony is higher in 'a' than in 'b'"),
        (("rho", "rho_chance"), "Synchrony is above chance"),
        (("rho_chance", "rho"), "Synchrony is below chance"),
        (("delay", "delay"), "The delay is lower in 'a' than in 'b'"),
    ],
)
def test_low_rho_is_high_synchrony_at_no_frequency_or_time(methods, claim):
    result = of_pairs(methods, axis="none")
    assert result.summary.startswith(claim) and "at x-z." in result.summary
    assert not re.search(r"Hz|\d s\b|\(s\)|frequenc|times", result._repr_html_())
    assert "Dauwels et al., 2008." in result.methods and "17.5" not in result.methods


def test_lone_cells_have_a_table_and_plots_without_frequencies():
    result = of_pairs(("rho", "rho"), axis="none")
    assert not {"fmin", "tmin"} & set(result.to_data_frame())
    assert_allclose(result.thresholded().get_data(), [0, -0.5])
    left, right = result.plot(show=False).axes
    assert [label.get_text() for label in left.get_yticklabels()] == ["x-z", "x-y"]
    assert_allclose(left.lines[0].get_xdata(), [0.1, 0.6])
    assert right.containers[0].datavalues.tolist() == [-5, 0]
    assert result.plot_cluster(show=False).axes[1].get_title() == "rho: a < b, p = 0.01"


def test_a_groups_imfs_are_named_by_their_frequencies():
    result = of_pairs(("plv", "plv"), [5.0, 11.0], axis="imf")
    assert "all pairs and IMFs" in result.summary
    assert "at x-z, in the IMF near 11 Hz." in result.summary
    assert result.to_data_frame()[["imf", "fmin"]].values.tolist() == [[1, 11]]
    for figure in (result.plot("x-z", show=False), result.plot_cluster(show=False)):
        assert figure.axes[1].get_xticklabels()[1].get_text() == "11\nHz"


def test_a_view_of_synchrony_names_its_band():
    view = {"view": "ridges", "measure": "ses", "term": "condition", "baseline": None}
    result = of_pairs(("ses", "ses"), [17.5], [0.5], fmin=5.0, fmax=30.0, **view)
    assert result.summary.startswith("Synchrony is lower in 'a' than in 'b'")
    assert "at x-z, in the band from 5 to 30 Hz." in result.summary
    assert result.to_data_frame()[["fmin", "fmax"]].values.tolist() == [[5, 30]]


@pytest.mark.parametrize(("other", "is_named"), [("rho", True), ("rho_chance", False)])
def test_a_channels_own_spectrum_can_explain_rho_but_not_its_excess(other, is_named):
    summary = of_pairs(("rho", other), axis="none").summary
    assert ("own spectrum" in summary) == is_named


def test_one_time_step_is_drawn_as_points_and_joins_nothing(imfs):
    result = mne_hht.contrast_imfs(imfs, ("A", "B"), decim=100, **FEW)
    assert "and time" not in result.methods
    statistic, means = result.plot("C3", show=False).axes[:2]
    assert [line.get_marker() for line in means.lines] == ["o", "o"]
    assert all(np.ptp(bar.get_segments()[0][:, 1]) > 0 for bar in means.collections)
    assert not len(statistic.get_xticks()) and not len(means.get_xticks())


def test_a_scaled_copy_is_not_passed_off_as_no_difference():
    (first,) = subjects(0)
    doubled = [AverageTFRArray(INFO, 2 * tfr.data, TIMES, FREQS) for tfr in first]
    with pytest.warns(RuntimeWarning, match="In 96 cells of 96, all subjects"):
        assert "exactly the same difference" in group(first, doubled).summary
    assert "exactly the same" not in group(first, first).summary
