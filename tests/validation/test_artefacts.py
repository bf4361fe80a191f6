"""The tests of one map warn of what find_effects warns of. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

from mne_hht import contrast_group, contrast_tfr, decompose
from tests.effects.test_truth import simulated
from tests.support.studies import AB


def pad(data, codes):
    data[3, :, :40] = 0


def spoil(data, codes):
    data[3] *= 30


def subtract_evoked(data, codes):
    for code in (1, 2):
        data[codes == code] -= data[codes == code].mean(axis=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (pad, "runs straight for part of epoch {}"),
        (spoil, "usual power lies in epoch {}"),
        (subtract_evoked, "subtracted from conditions of unequal size"),
    ],
)
def test_a_contrast_names_what_misleads_it(change, message):
    epochs = simulated(0, (6, 12))
    change(epochs.get_data(copy=False), epochs.events[:, 2])
    imfs = decompose(epochs, "mvmd")
    with pytest.warns(RuntimeWarning, match=message.format(epochs.selection[3])):
        contrast_tfr(imfs, AB, [10, 20], n_permutations=50, rng=0)


def test_a_contrast_names_runs_that_hold_unequal_shares():
    epochs = simulated(0, (30, 30))
    is_early = (epochs.events[:, 2] == 1) ^ (np.arange(60) % 6 == 0)
    epochs.metadata = pd.DataFrame({"Run": 2 - is_early})
    with pytest.warns(RuntimeWarning, match="use find_effects and pass blocks='Run'"):
        contrast_tfr(decompose(epochs, "mvmd"), AB, [10, 20], n_permutations=50, rng=0)


def spectra(prepare=lambda epochs, seed: epochs, **options):
    people = (prepare(simulated(seed, **options), seed) for seed in range(10))
    return [epochs.compute_psd(fmin=4, fmax=40).average() for epochs in people]


def test_a_group_test_names_groups_that_were_prepared_differently():
    maps = spectra(lambda e, seed: e.filter(None, 45, method="iir") if seed < 5 else e)
    table = pd.DataFrame({"group": ["a"] * 5 + ["b"] * 5})
    with pytest.warns(RuntimeWarning, match="low-pass filter: 45 Hz in first"):
        contrast_group(maps[:5], maps[5:], paired=False)
    with pytest.warns(RuntimeWarning, match="low-pass filter"):
        contrast_group(maps, table=table, formula="group")
    contrast_group(maps[::2], maps[1::2], paired=False)


def test_a_group_test_names_contacts_and_people_that_are_not_what_they_seem():
    maps = spectra(names=["G1", "G2"], types="ecog")
    with pytest.warns(RuntimeWarning, match="G1, G2 are matched"):
        contrast_group(maps[:5], maps[5:], paired=False)
    table = pd.DataFrame(
        {"participant_id": np.arange(10) // 2, "x": np.arange(10.0) % 3}
    )
    with pytest.warns(RuntimeWarning, match="within_id='participant_id'"):
        contrast_group(spectra(), table=table, formula="x")
