"""
Where do imagined fists and feet differ?
========================================

We test two conditions over all channels, frequencies and times at once, with clusters
that spread over neighbouring sensors.

The data are 64 channels of EEG from one person (Schalk et al. 2004; PhysioNet,
Goldberger et al. 2000; ODC-By 1.0).
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_hht

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
raw.set_montage("colin27_1005").set_eeg_reference("average")
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, baseline=None)

# %%
# Decompose once, then contrast
# -----------------------------
# Both conditions are sifted together. Sifted apart, they would pass through different
# filters, and the test would report that difference. The montage gives the neighbours.

imfs = mne_hht.decompose(epochs, n_jobs=-1)
result = mne_hht.contrast_tfr(
    imfs, ("fists", "feet"), np.arange(4, 31), decim=8, n_jobs=-1, rng=0
)
print(
    result.to_data_frame().head(3)[
        ["sign", "p", "tmin", "tmax", "fmin", "fmax", "peak"]
    ]
)

# %%
# A sign of -1 means that the first condition, fists, has less power.

result.plot(["C3", "C4"])

# %%
# The cluster on the scalp
# ------------------------
# ``result.observed`` holds each condition's average spectrum, and ``result.mask`` the cells
# of the significant clusters. We map the difference in the mu band, and mark the sensors at
# which the cluster covers most of that window.

fists, feet = result.observed
band = (result.freqs >= 10) & (result.freqs <= 14)
window = (result.times >= 1) & (result.times <= 3.5)


def in_window(values):
    return values[:, band][:, :, window].mean(axis=(1, 2))


decibels = 10 * np.log10(in_window(fists.data) / in_window(feet.data))
figure, ax = plt.subplots(figsize=(5, 4), layout="constrained")
image, _ = mne.viz.plot_topomap(
    decibels, fists.info, mask=in_window(result.mask) > 0.5, axes=ax, show=False
)
figure.colorbar(image, label="Fists over feet (dB)")
ax.set_title("10 to 14 Hz, 1 to 3.5 s")

# %%
# The mu rhythm is weaker over both hand areas when fists are imagined. Report this as "the
# conditions differed, most clearly at 10 to 14 Hz over the hand areas". The p-value belongs
# to the cluster as a whole, and does not make any one sensor or time significant.
#
# For epochs in a file, ``mne-hht contrast FILE --conditions fists feet`` runs the same test
# and writes a report.
