"""
What shape has hippocampal theta, and does gamma follow it?
===========================================================

A wavelet describes every rhythm as a sine. An intrinsic mode function (IMF) keeps the
shape of each cycle, so we can ask whether a wave rises faster than it falls. We then
test whether fast activity is stronger at one phase of that wave.

The data are 150 s from the hippocampus of a rat (Mizuseki et al., CRCNS hc-2; through
NeuroDSP, Apache-2.0), in the recording's own units.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_hht

lfp = np.load(mne_hht.datasets.fetch("lfp/sample_data_2.npy"))
raw = mne.io.RawArray(lfp[None], mne.create_info(["Hippocampus"], 1000, "misc"))

# %%
# Find the cycles
# ---------------
# Give :func:`mne_hht.find_cycles` the band of the rhythm and the signal as it was
# recorded. Filtering it to the band first would turn every cycle into a sine.

cycles = mne_hht.find_cycles(raw, 4, 10)
table = cycles.to_data_frame()
print(cycles)
print(table[["time", "frequency", "amplitude", "rise_fraction", "well_formed"]].head())

# %%
# A cycle runs from one rising zero crossing to the next. It is *well formed* if its
# phase never turns back; otherwise faster activity has dented it, and its shape means
# little. The *rise fraction* is the share of the period spent going from trough to
# peak, which is 0.5 for a sine.

figure, ax = plt.subplots(figsize=(9, 2.8), layout="constrained")
ax.plot(raw.times[20_000:22_000], lfp[20_000:22_000], color="k", lw=0.7)
for cycle in table.query(
    "well_formed and 20 <= time and time + period <= 22"
).itertuples():
    ax.axvspan(cycle.time, cycle.time + cycle.period, alpha=0.2, ec="w", lw=2)
    middle = cycle.time + cycle.period / 2
    place = ax.get_xaxis_transform()
    ax.text(middle, 1.02, f"{cycle.rise_fraction:.2f}", ha="center", transform=place)
ax.set(xlabel="Time (s)", ylabel="Potential (AU)", xlim=(20, 22))
ax.set_title("Well-formed cycles and their rise fractions", pad=20)

# %%
# The shape of theta
# ------------------
# The *instantaneous frequency* is the speed at which the phase advances. For a sine it
# is constant. Reading it at the same phases in every cycle lets us average cycles of
# different lengths :cite:p:`quinn2021shape`.

cycles.plot()

# %%
# Theta is fastest from the rising edge to the peak, and slowest just before the trough.
# So it rises faster than it falls, and its peak is narrower than its trough: the *peak
# fraction*, the share of the period above the mean, is under 0.5. In a trough that wide the
# lowest point sometimes comes early, which gives the rise fractions above 0.6.
#
# Neighbouring cycles resemble each other, so we average within stretches of 10 s before
# we compute an error.

good = table[table["well_formed"]]
means = good.groupby(good["time"] // 10)[["rise_fraction", "peak_fraction"]].mean()
print(means.agg(["mean", "sem"]).round(3))

# %%
# Does gamma follow the phase of theta?
# -------------------------------------
# :func:`mne_hht.imf_pac` takes the phase of each slow IMF and the amplitude of each
# faster one. Its p-values are corrected for the number of pairs. The *depth* is how far
# the amplitude swings around its mean: 0.1 is 10% up and down.

coupling = mne_hht.imf_pac(raw, phase_band=(1, 10), amplitude_band=(20, 150), rng=0)
coupling.plot()
columns = ["phase_freq", "amplitude_freq", "depth", "preferred_phase", "p_value"]
print(coupling.to_data_frame().query("significant")[columns].round(3))

# %%
# Fast activity is strongest just before theta's trough. Read this with the shape in mind:
# a skewed wave has harmonics, which look like coupled fast activity even if there is no
# second rhythm (see :ref:`validation-waveform`). That is a likely part of the effect at
# 28 Hz, about four times theta's frequency, and less likely at 56 and 111 Hz.
#
# How fast does each frequency wax and wane?
# ------------------------------------------
# The :func:`~mne_hht.holospectrum` asks this without naming a slow rhythm. It sifts the
# amplitude of each IMF a second time, and sorts the power by the frequency of the IMF,
# the *carrier*, and that of its modulation.

freqs, am_freqs = np.geomspace(20, 300, 20), np.geomspace(1, 40, 24)
spectrum = mne_hht.holospectrum(raw, freqs, am_freqs)
spectrum.plot(relative=True)

# %%
# Noise makes a broad band that rises to the right, because its amplitude varies at a
# fraction of its own frequency. A rhythm makes an upright stripe. Carriers of 20 to
# 120 Hz have one around theta's frequency. Those above 200 Hz have another at 4 to 5 Hz,
# which is too slow to be theta. The holospectrum has no test, so use it to look, and
# :func:`~mne_hht.imf_pac` to decide.
