"""Large data come in many blocks, where a small test's data fit in one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_hht
from mne_hht._utils.blocks import cut_blocks
from mne_hht.decoding import IMFPower
from tests.support.signals import as_epochs, noise

FREQS, AB, TEST = np.arange(8, 40, 4), ("A", "B"), {"n_permutations": 50, "rng": 0}
MEASURES = {
    "modes": lambda x: x.get_data(),
    "coherent": lambda x: mne_hht.tfr_hht(x, FREQS, smooth="coherent").data,
    "itc": lambda x: mne_hht.tfr_hht(x, FREQS, return_itc=True)[1].data,
    "marginal": lambda x: mne_hht.marginal_spectrum(x, FREQS).get_data(),
    "holospectrum": lambda x: mne_hht.holospectrum(x).data,
    "cycles": lambda x: mne_hht.find_cycles(x, 4, 10).to_data_frame()["rise_fraction"],
    "pac": lambda x: mne_hht.imf_pac(x, rng=0).to_data_frame()["depth"],
    "own": lambda x: mne_hht.naic_connectivity(x, FREQS, rng=0).get_data(),
    "joint": lambda x: mne_hht.naic_connectivity(x, FREQS, binning="joint").get_data(),
    "synchrony": lambda x: mne_hht.imf_connectivity(x).get_data(),
    "ses": lambda x: mne_hht.ses_connectivity(x, n_ridges=20).get_data(),
    "contrast_tfr": lambda x: mne_hht.contrast_tfr(x, AB, FREQS, **TEST).statistic,
    "contrast_imfs": lambda x: mne_hht.contrast_imfs(x, AB, **TEST).statistic,
    "features": lambda x: IMFPower(3).fit_transform(x.to_epochs()),
}


@pytest.mark.parametrize("name", MEASURES)
def test_the_size_of_the_blocks_changes_no_result(name, monkeypatch):
    epochs = as_epochs(noise(20, 3, 200), 100.0, n_first=10)
    whole = MEASURES[name](mne_hht.decompose(epochs, "mvmd"))
    monkeypatch.setattr("mne_hht._utils.blocks._CHUNK_SAMPLES", 3000)
    monkeypatch.setattr("mne_hht._utils.blocks._BLOCK_SAMPLES", 1000)
    assert len(cut_blocks((20, 3, 200))) == 12
    parts = MEASURES[name](mne_hht.decompose(epochs, "mvmd"))
    assert_allclose(parts, whole, rtol=1e-5, atol=1e-6)
