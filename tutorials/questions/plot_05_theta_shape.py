"""
What shape has hippocampal theta, and does gamma follow it?
===========================================================

A wavelet describes every rhythm as a sine, but an intrinsic mode function (IMF) keeps the
shape of each cycle. The data are 150 s from a rat's hippocampus (Mizuseki et al., CRCNS
hc-2; through NeuroDSP, Apache-2.0).
"""

# %%
# The shape of theta
# ------------------
# Give :func:`~mne_hht.find_cycles` the signal as it was recorded. Filtering it to the band
# would turn every cycle into a sine.

import mne
import numpy as np

import mne_hht

lfp = np.load(mne_hht.datasets.fetch("lfp/sample_data_2.npy"))
raw = mne.io.RawArray(lfp[None], mne.create_info(["Hippocampus"], 1000, "misc"))

cycles = mne_hht.find_cycles(raw, 4, 10)
cycles.plot()

# %%
# A sine's phase advances at a constant speed :cite:p:`quinn2021shape`. Theta's is fastest
# from the rising edge to the peak. So it spends less than half its period rising, and less
# than half above its mean. Neighbouring cycles resemble each other, so we take the error
# over stretches of 10 s.

good = cycles.to_data_frame().query("well_formed")
means = good.groupby(good["time"] // 10)[["rise_fraction", "peak_fraction"]].mean()
print(means.agg(["mean", "sem"]).round(3))

# %%
# Does gamma follow its phase?
# ----------------------------
# :func:`~mne_hht.imf_pac` tests each fast IMF's amplitude against each slow IMF's phase. A
# *depth* of 0.1 means that the amplitude swings 10% up and down.

coupling = mne_hht.imf_pac(raw, phase_band=(4, 10), amplitude_band=(20, 150), rng=0)
coupling.plot()
columns = ["phase_freq", "amplitude_freq", "depth", "preferred_phase", "p_value"]
print(coupling.to_data_frame().query("significant")[columns].round(3))

# %%
# Fast activity is strongest before theta's trough. But a skewed wave has harmonics, which
# look like coupling (see :ref:`validation-waveform`). They may explain the effect at 28 Hz,
# about four times theta's frequency.
#
# The :func:`~mne_hht.holospectrum` shows how fast each frequency waxes and wanes, without
# naming a slow rhythm and without a test.

freqs, am_freqs = np.geomspace(20, 300, 20), np.geomspace(1, 40, 24)
mne_hht.holospectrum(raw, freqs, am_freqs).plot(relative=True)

# %%
# Noise makes the broad band that rises to the right, and a rhythm an upright stripe. Theta's
# is faint, below 120 Hz. The bright one above 200 Hz, at 4 to 5 Hz, is too slow to be theta.
