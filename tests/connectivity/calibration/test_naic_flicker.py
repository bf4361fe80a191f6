"""17 Hz flicker against rest in real EEG: NAIC beside Morlet coherence."""

from functools import partial

import numpy as np
import pytest

import mne_hht
from mne_hht._mne.connectivity import check_pairs
from mne_hht.connectivity.permuted import cluster_pairs, relabelled
from mne_hht.design.conditions import split_groups
from mne_hht.permutation.arrangements import permute_labels
from mne_hht.permutation.inference import ClusterMass
from tests.support.coupled_sines import morlet_coherence
from tests.support.coupling import Coefficients

pytestmark = pytest.mark.calibration

CONDITIONS = ("flicker/17", "rest")
FREQS = np.arange(10.0, 25.0)
DECIM = 8


def morlet_contrast(epochs, in_first, naic):
    """Put Morlet coefficients through the same permutations and cluster test."""
    tfr = epochs.compute_tfr("morlet", FREQS, output="complex", decim=DECIM).data
    pairs, params = check_pairs(epochs, None, None), naic.params
    labels = permute_labels(in_first, params["n_permutations"], params["seed"])
    clusters = cluster_pairs(
        partial(relabelled, "coh", 0), lambda *nodes: Coefficients(tfr[:, nodes, None]),
        pairs, lambda _: labels, ClusterMass(params["threshold"]), None,
    )  # fmt: skip
    observed = [
        morlet_coherence(epochs[name], FREQS, (pairs.seeds, pairs.targets))
        for name in CONDITIONS
    ]
    return mne_hht.ClusterResult(
        clusters, naic.names, FREQS, naic.times, observed, params
    )


@pytest.mark.parametrize("subject", [3, 12])
def test_flicker_against_rest(data_file, subject):
    data_file(f"ssvep/subject{subject:02d}")
    every = mne_hht.datasets.ssvep.load_epochs(subject)
    signals, groups, _ = split_groups(every, CONDITIONS, None)
    in_first = groups == 0
    epochs = signals.inst
    contrast = partial(
        mne_hht.contrast_naic,
        epochs,
        CONDITIONS,
        FREQS,
        decim=DECIM,
        rng=0,
    )
    results = {binning: contrast(binning=binning) for binning in ("joint", "own")}
    results["Morlet"] = morlet_contrast(epochs, in_first, results["joint"])
    profiles = {}
    for name, result in results.items():
        flicker, rest = (con.get_data().mean(axis=(0, 2)) for con in result.observed)
        profiles[name] = flicker - rest
        table = result.to_data_frame().query("significant")
        at_17 = table.query("fmin <= 17 <= fmax")
        print(
            f"\nsubject {subject}, {in_first.sum()} and {(~in_first).sum()} epochs | "
            f"{name} | at 17 Hz {flicker[7]:.2f} against {rest[7]:.2f} | largest rise at "
            f"{FREQS[profiles[name].argmax()]:g} Hz | p = {result.p_values[0]:.3f} | pairs "
            f"with a cluster at 17 Hz: {at_17.query('sign > 0').peak.nunique()} higher, "
            f"{at_17.query('sign < 0').peak.nunique()} lower",
            end="",
        )
    peaks = {name: FREQS[profile.argmax()] for name, profile in profiles.items()}
    assert peaks["joint"] == peaks["Morlet"] == 17
    assert abs(peaks["own"] - 17) <= peaks["own"] / 8  # a bin that pools 17 Hz
