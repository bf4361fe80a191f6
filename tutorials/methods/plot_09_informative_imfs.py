"""
Informative IMFs and single trials
==================================

Even pure noise splits into intrinsic mode functions (IMFs). We test which IMFs differ from
those of noise, and then take a rhythm and an evoked response from single trials.
"""

# %%
# Three sines in noise
# --------------------
# These simulated channels share sines of 12, 26 and 50 Hz. The test sifts them with white
# noise, and marks in red the IMFs whose values are distributed unlike the noise's.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_hht

simulated = mne_hht.simulation.simulate_trivariate(rng=0)
mne_hht.imf_significance(simulated, rng=1).plot()

# %%
# A rat's hippocampus
# -------------------
# The recording is from Mizuseki et al. (CRCNS hc-2; through NeuroDSP, Apache-2.0).

lfp = np.load(mne_hht.datasets.fetch("lfp/sample_data_2.npy")).astype(float)
info = mne.create_info(["Hippocampus"], 1000.0, "misc")
rat = mne.EpochsArray(lfp.reshape(30, 1, 5000), info)
result = mne_hht.imf_significance(rat, max_imfs=10, rng=0)
table = result.to_data_frame()
print(table.groupby("imf")[["frequency", "significant"]].mean().round(2))

# %%
# Theta, at 6 Hz, is significant in most epochs, and so is the fastest IMF.
# ``result.to_epochs()`` keeps only the significant IMFs. An unmarked IMF may still matter:
# a rhythm that waxes and wanes at random passes as noise, however strong it is.
#
# A rhythm, trial by trial
# ------------------------
# These are the first tutorial's data. If you know the band, select each trial's IMF by its
# frequency.

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(file, preload=True) for file in files])
mne.datasets.eegbci.standardize(raw)
raw.set_eeg_reference("average")
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, preload=True)

imfs = mne_hht.decompose(epochs, "emd", picks="C3")
rhythm, indices = imfs.select_band(8, 30, return_indices=True)
print(f"{len(rhythm)} of {len(imfs)} trials; IMFs {np.unique(indices)}")

# %%
# Resampling the trials puts an interval around each condition's spectrum. Each interval
# holds for its own point only.

spectra = mne_hht.bootstrap_tfr(imfs, freqs=range(6, 31), time=(0.5, 3.5), rng=0)
mne_hht.viz.plot_bootstrap(spectra)

# %%
# An evoked response, trial by trial
# ----------------------------------
# A trial's slow IMFs are its *trend*. It follows the slow waves after the visual cue and
# loses the sharp ones, so it understates peaks.

cue = epochs.copy().pick("Pz").crop(-0.5, 1.5)
trends = mne_hht.decompose(cue, "emd").trend(start="at")

_, (one, mean) = plt.subplots(1, 2, figsize=(9, 3.3), layout="constrained")
for data, label, color in (cue, "Recording", "0.6"), (trends, "Trend", "C0"):
    one.plot(data.times, data.get_data(units="uV")[0, 0], color=color, label=label)
    mean.plot(data.times, data.average().get_data(units="uV")[0], color=color)
one.set(title="Pz, one trial", xlabel="Time (s)", ylabel="Amplitude (µV)")
mean.set(title=f"Pz, mean of {len(cue)} trials", xlabel="Time (s)")
one.legend()
