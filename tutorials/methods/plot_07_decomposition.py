"""
EMD and multivariate EMD
========================

Empirical mode decomposition (EMD) finds a signal's fastest oscillation from its peaks and
troughs, takes it out, and starts again. This *sifting* gives a few intrinsic mode
functions (IMFs), which with a residual sum to the signal.
"""

# %%
# Three simulated channels
# ------------------------
# X holds tones at 50, 26 and 12 Hz, Y lacks the 26 Hz tone, and Z lacks the 50 Hz tone.
# EMD takes each channel's fastest rhythm first, so 12 Hz is IMF 2 in X but IMF 1 in Y and Z.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_hht

tones = np.sin(2 * np.pi * np.outer([50, 26, 12], np.arange(1000) / 1000))
data = np.array([[1, 1, 1], [1, 0, 1], [0, 1, 1]]) @ tones
simulated = mne.EpochsArray(data[None], mne.create_info(["X", "Y", "Z"], 1000.0))

mne_hht.decompose(simulated, "emd", max_imfs=3).plot()

# %%
# Multivariate EMD (MEMD) sifts all channels and trials together. Each tone has one row,
# which holds only some leakage in a channel that lacks the tone.

mne_hht.decompose(simulated, "memd", max_imfs=3).plot()

# %%
# Real EEG
# --------
# Here is each IMF's mean frequency in 32 trials of 8 occipital channels (Kalunga,
# Chevallier and Barthelemy 2016; CC0).

# sphinx_gallery_thumbnail_number = 3
epochs = mne_hht.datasets.ssvep.load_epochs(12)[:32]
bins = np.geomspace(0.5, 128, 120)
figure, axes = plt.subplots(2, figsize=(7, 4.5), sharex=True, layout="constrained")
for ax, method in zip(axes, ["emd", "memd"], strict=True):
    imfs = mne_hht.decompose(epochs, method, max_imfs=6)
    for index, rows in imfs.to_data_frame().groupby("imf"):
        ax.hist(rows["frequency"], bins, alpha=0.7, label=f"IMF {index}")
    ax.set(xscale="log", ylabel="Count", title=method.upper())
ax.set_xticks(ticks := [1, 2, 5, 10, 20, 50, 100], ticks)
ax.set_xlabel("Mean frequency (Hz)")
figure.legend(*ax.get_legend_handles_labels(), loc="outside right")

# %%
# Under EMD an IMF's frequency wanders. Under MEMD it keeps to a narrow range, so the IMF
# can be averaged over trials or compared between channels. Variational modes (``"mvmd"``)
# are aligned too; :ref:`choosing` compares the decompositions.
#
# IMFs can be indexed, picked, cropped and saved like Epochs. Any of them sum to ordinary
# Epochs again.

print(imfs["rest"].to_epochs([2, 3], residual=False))
