"""
NAIC, and the pitfalls of coherence
===================================

Noise-assisted instantaneous coherence (NAIC) is coherence between intrinsic mode functions
(IMFs) :cite:p:`naic`. We map it, and then meet the objections of :cite:t:`critique`.
"""

# %%
# Two estimators
# --------------
# Two simulated channels share a 20 Hz burst from 0.4 to 0.7 s. In the paper, each channel's
# IMF goes to the bin of its own frequency. With ``binning="joint"``, narrow modes are
# compared at the frequency that they share. That map is higher and sharper in frequency,
# but smeared in time. Significant clusters are outlined.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_hht
from mne_hht.simulation import simulate_coherent_burst

freqs = np.arange(8, 33)
options = {"indices": ("X", "Y"), "binning": "joint"}

epochs = simulate_coherent_burst(amplitude=1, sfreq=125, rng=0)
_, axes = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
for ax, binning in zip(axes, ["own", "joint"], strict=True):
    result = mne_hht.naic_significance(epochs, freqs, binning=binning, rng=0)
    mne_hht.viz.plot_connectivity_maps(result, vlim=(0, 1), axes=ax, show=False)
    ax.set_title(f"binning={binning!r}")

# %%
# Few trials look coherent
# ------------------------
# These simulated channels are independent noise. So never compare raw values between
# conditions of different sizes; the contrasts allow for the bias.

noise = simulate_coherent_burst(160, amplitude=0, sfreq=125, rng=0)
for n_trials in (10, 40, 160):
    con = mne_hht.naic_connectivity(noise[:n_trials], freqs, **options)
    print(f"{n_trials} trials: mean coherence {con.get_data().mean():.2f}")

# %%
# Power looks like coupling
# -------------------------
# The simulated burst is perfectly coupled throughout. Only its amplitude changes, and every
# measure follows. So test power too: where both differ, the coupling itself may not.

methods = ["coh", "phase_coh", "plv", "wpli"]
amplitudes = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4]
values = []
for amplitude in amplitudes:
    epochs = simulate_coherent_burst(amplitude=amplitude, sfreq=125, rng=0)
    cons = mne_hht.naic_connectivity(epochs, freqs, method=methods, **options)
    burst = (epochs.times > 0.45) & (epochs.times < 0.65)
    values.append([con.get_data()[0, freqs == 20][:, burst].mean() for con in cons])

_, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.plot(amplitudes, values, "o-", label=methods)
ax.set(
    xlabel="Amplitude / deviation of the noise", ylabel="Value at 20 Hz", ylim=(0, 1)
)
ax.legend()

# %%
# Not every test is a test of coupling
# ------------------------------------
# We make some trials of the independent noise louder in both channels. Of the three tests,
# only the default, which flips signs, marks nothing; see :ref:`validation-naic`.

gains = np.exp(0.7 * np.random.default_rng(0).normal(size=(60, 1, 1)))
uneven = mne_hht.decompose(mne.EpochsArray(gains * noise.get_data()[:60], noise.info))
for null in ("flip", "shuffle", "noise"):
    result = mne_hht.naic_significance(uneven, freqs, null=null, rng=0)
    print(f"null={null!r}: {result.mask.sum()} of {result.mask.size} cells marked")

# %%
# Neighbouring electrodes share sources
# -------------------------------------
# In the first tutorial's EEG, ``"coh"`` is high everywhere between neighbours, because both
# see the same sources at once. ``"imcoh"`` counts only coupling with a lag.

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
eeg = mne.Epochs(raw, events, tmin=0, tmax=3, baseline=None, picks=["C3", "C1"])

cons = mne_hht.naic_connectivity(
    eeg, freqs, method=["coh", "imcoh"], indices=("C3", "C1"), binning="joint"
)
_, axes = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
for con, ax, lowest in zip(cons, axes, (0, -1), strict=True):
    mne_hht.viz.plot_connectivity_maps(con, vlim=(lowest, 1), axes=ax, show=False)

# %%
# :func:`~mne_hht.imf_connectivity` has the critique's alternatives, ``"env_corr"`` and
# ``"segment"``, which need no average over trials.
