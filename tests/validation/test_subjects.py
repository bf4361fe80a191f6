"""A group test warns of maps that would mislead it, and of no others."""

import json
from functools import cache

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose

import mne_hht
from mne_hht._utils.messages import quiet
from mne_hht.validation.baselines import find_correction
from tests.support.signals import as_epochs, noise

FREQS, BASELINE, N_SUBJECTS = np.array([15.0, 25.0]), (None, -0.1), 6


@cache
def trials(seed, n_epochs):
    data = 1e-5 * noise(n_epochs, 3, 100, seed=seed)
    return as_epochs(data, 100.0, names=["C3", "Cz", "C4"], tmin=-0.5)


def morlet(epochs, **options):
    options = {"n_cycles": 3, "decim": 4, "average": True} | options
    return epochs.compute_tfr("morlet", FREQS, **options)


def corrected(mode):
    return lambda epochs: morlet(epochs).apply_baseline(BASELINE, mode)


def logs_of_trials(epochs):
    return morlet(epochs, average=False).apply_baseline(BASELINE, "logratio").average()


def hht(**options):
    return lambda epochs: mne_hht.tfr_hht(epochs, FREQS, decim=4, **options)


def itc(epochs):
    return hht(return_itc=True)(epochs)[1]


def naic(**options):
    return lambda epochs: mne_hht.naic_connectivity(epochs, FREQS, decim=20, **options)


def as_tfr(make):
    return lambda epochs: mne_hht.connectivity_to_tfr(make(epochs))


def by_mne_connectivity(method):
    options = {"mode": "cwt_morlet", "cwt_freqs": FREQS, "cwt_n_cycles": 3}

    def make(epochs):
        with quiet("no Annotations stored"):
            return spectral_connectivity_epochs(epochs, method=method, **options)

    return make


def as_released(make):
    """Leave out the record, as version 0.2 did."""

    def stripped(epochs):
        container = make(epochs)
        if hasattr(container, "attrs"):
            del container.attrs["contents"]
        else:
            record = json.loads(container.info["description"])
            container.info["description"] = json.dumps({"mne-hht": record["mne-hht"]})
        return container

    return stripped


def group(make, n_epochs=12, first_seed=0):
    return [make(trials(first_seed + i, n_epochs)) for i in range(N_SUBJECTS)]


def contrast(first, second, counts=(12, 12), **options):
    lists = group(first, counts[0]), group(second, counts[1], N_SUBJECTS)
    return mne_hht.contrast_group(*lists, **options)


@pytest.mark.parametrize(
    ("make", "log"),
    [
        (itc, False),
        (as_released(itc), False),
        (lambda epochs: morlet(epochs, return_itc=True)[1], False),
        (naic(method="partial_coh"), False),
        (naic(method="multiple_coh"), False),
        (as_tfr(naic()), False),
        (as_released(as_tfr(naic())), False),
        (by_mne_connectivity("plv"), False),
        (lambda epochs: hht()(epochs.average()), False),
        (
            lambda epochs: epochs.average().compute_tfr("morlet", FREQS, n_cycles=3),
            False,
        ),
        (morlet, True),
        (lambda epochs: hht(average=False)(epochs).average(), True),
        (corrected("logratio"), False),
    ],
)
def test_unequal_numbers_of_trials_warn_where_they_bias(make, log):
    with pytest.warns(RuntimeWarning, match="about 12 and 40 epochs"):
        contrast(make, make, (12, 40), log=log)
    contrast(make, make, log=log)


@pytest.mark.parametrize(
    "make", [morlet, by_mne_connectivity("ppc"), corrected("mean"), logs_of_trials]
)
def test_unbiased_measures_take_unequal_numbers_of_trials(make):
    assert contrast(make, make, (12, 40)).params["n_subjects"] == [6, 6]


def rescaled(change):
    def make(epochs):
        tfr = morlet(epochs)
        tfr.data = change(tfr.data)
        return tfr

    return make


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (corrected("ratio"), corrected("logratio"), "'ratios' in .* 'log ratios'"),
        (corrected("zscore"), corrected("percent"), "'z-scores' in .* 'differences'"),
        (corrected("logratio"), logs_of_trials, "but 'means of single-trial log"),
        (corrected("mean"), corrected("percent"), "differed in unit"),
        (
            lambda epochs: corrected("ratio")(epochs).crop(0),
            lambda epochs: corrected("logratio")(epochs).crop(0),
            "in baseline correction",
        ),
        (morlet, rescaled(np.log10), "differed in unit"),
        (morlet, rescaled(lambda power: 1e12 * power), "differed in unit"),
        (naic(), naic(binning="joint"), "binning is 'own' in .* 'joint'"),
        (as_released(naic()), as_released(naic(binning="joint")), "binning is 'own'"),
        (as_tfr(naic()), as_tfr(naic(method="plv")), "measure is 'coh' in .* 'plv'"),
        (naic(), naic(window=0.5), "window is 'None'"),
        (hht(), hht(smooth="coherent"), "binning is 'own' in .* 'coherent'"),
        (hht(), morlet, "method is 'hht' in .* 'morlet'"),
    ],
)
def test_unlike_maps_warn(first, second, message):
    with pytest.warns(RuntimeWarning, match=f"not alike: .*{message}"):
        contrast(first, second)


def test_maps_with_and_without_a_record_are_alike():
    for make in (hht(), naic(), as_tfr(naic())):
        assert contrast(make, as_released(make)).params["n_subjects"] == [6, 6]


@pytest.mark.parametrize(
    ("make", "log", "message"),
    [
        (morlet, True, "looks like plain power"),
        (rescaled(lambda power: 1e10 * power), True, "looks like plain power"),
        (logs_of_trials, False, "means of single-trial log ratios"),
        (corrected("ratio"), False, "none of its values is negative"),
    ],
)
def test_one_list_that_is_no_contrast_warns(make, log, message):
    with pytest.warns(RuntimeWarning, match=message):
        mne_hht.contrast_group(group(make), log=log)


def test_one_list_of_ratios_or_of_their_logarithms_is_the_same_test():
    ratios = mne_hht.contrast_group(group(corrected("ratio"), 40), log=True)
    logs = mne_hht.contrast_group(group(corrected("logratio"), 40))
    assert_allclose(ratios.statistic, logs.statistic)


def test_decibels_are_told_from_means_of_logarithms():
    tfr = corrected("logratio")(trials(0, 12))
    assert (
        find_correction(10 * tfr.data, tfr.times, tfr.baseline) == "decibels of power"
    )


def test_the_zeros_of_a_bad_channel_are_left_out():
    first, second = (
        group(by_mne_connectivity("coh")),
        group(by_mne_connectivity("coh"), first_seed=N_SUBJECTS),
    )
    expected = mne_hht.contrast_group(first, second, picks="C4-C3")
    damaged = trials(N_SUBJECTS + 2, 12).copy()
    damaged.info["bads"] = ["Cz"]
    second[2] = by_mne_connectivity("coh")(damaged)
    with pytest.warns(RuntimeWarning, match=r"Cz-C3 \(all zero in second\[2\]\)"):
        result = mne_hht.contrast_group(first, second)
    assert result.names == ["C4-C3"]
    assert_allclose(result.statistic, expected.statistic)


def test_a_subject_given_twice_and_a_heart_warn():
    first, second = group(morlet), group(morlet, first_seed=N_SUBJECTS)
    with pytest.warns(RuntimeWarning, match=r"first\[0\] and first\[5\] hold the same"):
        mne_hht.contrast_group([*first[:5], first[0].copy()], second)
    for tfr in (*first, *second):
        mne.rename_channels(tfr.info, {"Cz": "EKG"})
    with pytest.warns(RuntimeWarning, match="'EKG' are not channels of the brain"):
        mne_hht.contrast_group(first, second)
