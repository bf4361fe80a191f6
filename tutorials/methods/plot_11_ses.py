"""
Stochastic event synchrony
==========================

Stochastic event synchrony (SES) :cite:p:`ses` matches bursts between two sites. It pairs
the strongest points of their Hilbert spectra, the *ridges*. The share left unmatched, rho,
is low when the sites burst together. One epoch is enough, so rho can be a feature for
decoding.
"""

# %%
# Match the ridges of two channels
# --------------------------------
# Four simulated electrodes have independent noise. During flicker they share a 20 Hz
# response that waxes and wanes.

import matplotlib.pyplot as plt
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_hht
from mne_hht.decoding import SESFeatures

simulated = mne_hht.simulation.simulate_flicker(48, lag=0.02, rng=0).crop(0, 1.5)

figure, axes = plt.subplots(2, figsize=(7, 7), layout="constrained")
for ax, condition in zip(axes, ("rest", "flicker"), strict=True):
    ridges = mne_hht.extract_ridges(simulated[condition][0])[0]
    alignment = mne_hht.ses_align(ridges["F3"], ridges["F4"])
    alignment.plot(names=("F3", "F4"), axes=ax, show=False)
    ax.set(
        title=f"Simulated {condition}: {ax.get_title()}", xlim=(0, 1.5), ylim=(4, 35)
    )

# %%
# Is it more than chance?
# -----------------------
# Even at rest many ridges find a partner. ``"rho_chance"`` matches channels of different
# epochs, which share no timing, so only the gap between it and rho shows synchrony.

for condition in ("rest", "flicker"):
    rho, chance, p_value = mne_hht.ses_connectivity(
        simulated[condition][:20],
        method=["rho", "rho_chance", "rho_p_value"],
        average_pairs=True,
        rng=0,
    )
    print(
        f"{condition}: rho {rho.get_data().mean():.2f}, by chance "
        f"{chance.get_data().mean():.2f}, p = {p_value.get_data()[0]:.2g}"
    )

# %%
# Decode
# ------
# :class:`~mne_hht.decoding.SESFeatures` is a scikit-learn transformer.

is_flicker = simulated.events[:, 2] == simulated.event_id["flicker"]
pipeline = make_pipeline(SESFeatures(), LinearDiscriminantAnalysis())
scores = cross_val_score(pipeline, simulated, is_flicker, cv=3)
print(f"Simulated: {scores.mean():.0%} correct")

# %%
# Real EEG
# --------
# We decode 17 Hz flicker against rest from eight occipital electrodes (Kalunga, Chevallier
# and Barthelemy 2016; CC0), with the settings that worked best for another subject. Plain
# power is the feature to beat.

epochs = mne_hht.datasets.ssvep.load_epochs(12, tmax=3.5)[["rest", "flicker/17"]]
is_flicker = epochs.events[:, 2] != epochs.event_id["rest"]
recorded = epochs.get_data()
referenced = epochs.copy().set_eeg_reference("average").get_data()


def power_at_17_hz(data):
    wave = np.hanning(data.shape[2]) * np.exp(-2j * np.pi * 17 * epochs.times)
    return np.log(np.mean(np.abs(data @ wave) ** 2, axis=1, keepdims=True))


ses = SESFeatures(epochs.info["sfreq"], ridges="peaks", n_ridges=10)
for name, features, data in [
    ("SES", ses, referenced),
    ("Power at 17 Hz", FunctionTransformer(power_at_17_hz), recorded),
]:
    pipeline = make_pipeline(features, LinearDiscriminantAnalysis())
    groups = epochs.metadata["recording"]
    scores = cross_val_score(
        pipeline, data, is_flicker, groups=groups, cv=LeaveOneGroupOut()
    )
    print(f"{name}: {scores.mean():.0%} correct")

# %%
# With 48 trials, guessing scores up to 65%, so SES does not detect this steady flicker.
# :ref:`validation-ses` has the full experiment.
