"""
When are two sites more coherent in one condition?
==================================================

We compute noise-assisted instantaneous coherence (NAIC), test it against chance, and
contrast two conditions.

The data are **simulated**, after the flash-suppression experiment of the NAIC paper
:cite:p:`naic`, whose recordings are not public. Three sites share a 10 Hz burst for the
first 0.2 s. From 0.4 s they share a rhythm of 12 to 18 Hz in Visible trials only.
"""

# %%
# Decompose both conditions together
# ----------------------------------
# Sifted apart, they would pass through different filters; see :ref:`choosing`.

import numpy as np

import mne_hht

epochs = mne_hht.simulation.simulate_flash_suppression(rng=0)
imfs = mne_hht.decompose(epochs)
freqs = np.arange(4, 31)

# %%
# Look at the coherence
# ---------------------
# As the paper defines it, NAIC is sharp and speckled. A cell that few trials visit has
# a high value by chance, and noise moves a rhythm between neighbouring bins.

con = mne_hht.naic_connectivity(imfs["Visible"], freqs, rng=0)
mne_hht.viz.plot_connectivity_maps(con)

# %%
# Is it more than chance?
# -----------------------
# The test re-pairs the sites' trials. By default it pools neighbouring bins, which costs
# some resolution in frequency and none in time.

visible = mne_hht.naic_significance(imfs["Visible"], freqs, decim=4, rng=0)
mne_hht.viz.plot_connectivity_maps(visible)

# %%
# Do the conditions differ?
# -------------------------
# The p-values are corrected over the three pairs. The early burst, which both conditions
# have, drops out.

result = mne_hht.contrast_naic(imfs, ("Visible", "Invisible"), freqs, decim=4, rng=0)
table = result.to_data_frame()
print(table.query("significant")[["peak", "sign", "p", "tmin", "tmax", "fmin", "fmax"]])
result.plot("V4-V1")

# %%
# A p-value belongs to a whole cluster, so report the onset as a description, not as a
# tested fact. Visible trials also have more power here, which raises coherence by itself:
# see :ref:`sphx_glr_auto_tutorials_plot_09_coherence_pitfalls.py`.
#
# Which pairs, in one band and window?
# ------------------------------------

mne_hht.viz.plot_connectivity_circle(result, fmin=12, fmax=18, tmin=0.4, tmax=0.9)

# %%
# Hand it to MNE
# --------------
# As an ``AverageTFR`` with a channel for each pair, coherence takes MNE's baselines,
# plots, grand averages and group statistics.

tfr = mne_hht.connectivity_to_tfr(result.observed[0])
tfr.plot("V4-V1", baseline=(None, -0.05), title="Visible: coherence less its baseline")

# %%
# Every option is on record, for the methods section.

print(result.params)
