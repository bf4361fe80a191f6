"""No function that takes a Raw sees what lies inside its BAD annotations."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_hht
from tests.support.signals import noise

SFREQ = 200.0
TIMES = np.arange(6000) / SFREQ
FREQS = np.arange(6.0, 30, 2)


def recording(gap, fill):
    """Return two noisy stretches of a coupled rhythm, ``gap`` marked seconds apart."""
    slow = np.sin(2 * np.pi * 8 * TIMES + [[0], [1]])
    data = (
        slow + 0.2 * (1 + slow) * np.sin(2 * np.pi * 50 * TIMES) + 0.1 * noise(2, 6000)
    )
    artefact = fill * noise(2, round(gap * SFREQ), seed=1)
    raw = mne.io.RawArray(
        np.hstack([data[:, :2400], artefact, data[:, 2400:]]),
        mne.create_info(2, SFREQ, "eeg"),
    )
    return raw.set_annotations(mne.Annotations(12, gap, "BAD"))


def numbers(table, but=()):
    return table.drop(columns=list(but)).select_dtypes("number").to_numpy(float)


SUMMARIES = {
    "marginal_spectrum": lambda f, raw: f(raw, FREQS).data,
    "holospectrum": lambda f, raw: f(raw).data,
    "imf_connectivity": lambda f, raw: [
        con.get_data() for con in f(raw, method=["plv", "env_corr", "segment"])
    ],
    "imf_pac": lambda f, raw: numbers(f(raw, n_surrogates=99, rng=0).to_data_frame()),
    "find_cycles": lambda f, raw: f(raw, 6, 10).to_data_frame()["rise_fraction"],
    "ses_connectivity": lambda f, raw: f(raw).get_data(),
}
OVER_TIME = {
    "tfr_hht": lambda f, raw: f(raw, FREQS, smooth=(1, 0.1)).data,
    "tfr_hht/coherent": lambda f, raw: (
        f(mne_hht.decompose(raw, "mvmd"), FREQS, smooth="coherent").data
    ),
    "naic_connectivity": lambda f, raw: f(
        raw, FREQS, window=1, binning="joint", noise_variance=0
    ).get_data(),
    "naic_connectivity/own": lambda f, raw: f(
        raw, FREQS, window=1, noise_variance=0
    ).get_data(),
}


@pytest.mark.parametrize("name", SUMMARIES)
def test_a_summary_depends_on_neither_the_content_nor_the_length_of_a_gap(name):
    short, long = (
        SUMMARIES[name](getattr(mne_hht, name), raw)
        for raw in (recording(2, np.nan), recording(9, 100))
    )
    assert np.isfinite(short).any()
    assert_allclose(short, long, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("name", OVER_TIME)
def test_a_map_is_empty_in_a_gap_and_knows_nothing_of_it_elsewhere(name):
    short, long = (
        OVER_TIME[name](getattr(mne_hht, name.split("/")[0]), raw)
        for raw in (recording(2, np.nan), recording(9, 100))
    )
    assert_allclose(long[..., 2400:4200], 0, atol=1e-9)
    assert_allclose(short[..., :2400], long[..., :2400], atol=1e-6)
    assert_allclose(short[..., -3600:], long[..., -3600:], atol=1e-6)


def test_no_ridge_lies_in_a_gap():
    (events,) = mne_hht.extract_ridges(recording(9, 100))
    for times in (ridges[:, 0] for ridges in events.values()):
        assert len(times) and not np.any((times >= 12) & (times < 21))
