"""
When are two sites more coherent in one condition?
==================================================

Coherence says how constant the phase lag between two sites is from trial to trial, from
0 to 1.

The data are **simulated**, after the flash-suppression experiment of :cite:t:`naic`, whose
recordings are not public. Three sites share a 10 Hz burst for the first 0.2 s. From 0.4 to
0.9 s they share a rhythm of 12 to 18 Hz in Visible trials only.
"""

# %%
# Do the conditions differ?
# -------------------------

import mne_hht

epochs = mne_hht.simulation.simulate_flash_suppression(rng=0)
conditions = ("Visible", "Invisible")
effects = mne_hht.find_effects(
    epochs, conditions, measure="coherence", fmin=4, fmax=30, rng=0
)
effects.plot()
effects  # in a script, print(effects)

# %%
# When does it start?
# -------------------
# The outline above starts too early, because narrow modes are long and smear an onset.
# For a strong effect, noise-assisted instantaneous coherence (NAIC) of the wider modes of
# multivariate EMD gives sharper times.

imfs = mne_hht.decompose(epochs, "memd")
sharp = mne_hht.contrast_naic(
    imfs, conditions, range(4, 31), binning="joint", decim=10, rng=0
)
sharp.plot("V4-V1")
columns = ["peak", "p", "tmin", "tmax", "fmin", "fmax"]
print(sharp.to_data_frame().query("significant")[columns])

# %%
# All three pairs now start near the simulated 0.4 s. Report an onset as a description: the
# p-value belongs to the whole cluster.
#
# Visible trials also have a stronger rhythm, which can raise coherence by itself. See
# :ref:`sphx_glr_auto_tutorials_methods_plot_10_naic.py`.
