"""
Does the effect hold across subjects?
=====================================

Each subject's spectrum is an ordinary :class:`~mne.time_frequency.AverageTFR`, so a group
study uses MNE's own averages and statistics. The twelve subjects here are **simulated**:
each has more 12 to 18 Hz power in Visible than in Invisible trials, from 0.4 to 0.9 s.
"""

# %%
# One contrast for each subject
# -----------------------------
# IMFs are not aligned between subjects, but frequency bins are. Subjects differ in overall
# amplitude, so we take each one's ratio of the conditions, in decibels.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import stats

import mne_hht

freqs = np.arange(4, 41)
contrasts = []
for subject in range(12):
    epochs = mne_hht.simulation.simulate_flash_suppression(20, rng=subject)
    imfs = mne_hht.decompose(epochs, picks="V1")  # both conditions together
    visible = mne_hht.tfr_hht(imfs["Visible"], freqs, decim=5)
    invisible = mne_hht.tfr_hht(imfs["Invisible"], freqs, decim=5)
    contrast = visible.copy()
    contrast.data = 10 * np.log10(visible.data / invisible.data)
    contrasts.append(contrast)

group = mne.grand_average(contrasts)

# %%
# MNE's one-sample cluster test
# -----------------------------
# Under the null hypothesis each subject's map is as likely as its negative.

maps = np.array([contrast.data[0] for contrast in contrasts])
_, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
    maps, threshold=stats.t.isf(0.025, len(maps) - 1), out_type="mask", rng=0
)
significant = np.zeros(maps.shape[1:], bool)
for cluster, p in zip(clusters, p_values, strict=True):
    if p < 0.05:
        significant |= cluster
        print(f"p = {p:.3f}: {group.data[0][cluster].mean():+.1f} dB on average")

figure, ax = plt.subplots(figsize=(7, 3.5), layout="constrained")
limit = np.abs(group.data).max()
image = ax.pcolormesh(
    group.times, freqs, group.data[0], cmap="RdBu_r", vmin=-limit, vmax=limit
)
ax.contour(group.times, freqs, significant, [0.5], colors="black", linewidths=1)
ax.set(
    xlabel="Time (s)",
    ylabel="Frequency (Hz)",
    title="Simulated group, V1; outlined: p < 0.05",
)
figure.colorbar(image, label="Visible over Invisible (dB)")

# %%
# The planted effect is found. Any weak opposite difference just above or below it is a mark
# of the method: a strong rhythm draws its IMF's frequency to itself, so the noise in that
# IMF leaves the neighbouring bins (see :ref:`limits`).
#
# The same recipe works for coherence: :func:`~mne_hht.connectivity_to_tfr` turns each
# subject's :func:`~mne_hht.naic_connectivity` into an ``AverageTFR``. Give the conditions
# equal numbers of trials first, since coherence is biased upwards when there are few.
