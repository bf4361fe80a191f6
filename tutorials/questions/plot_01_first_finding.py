"""
Where do two conditions differ?
===============================

One person imagined moving both fists or both feet, while 64 channels of EEG were recorded
(Schalk et al. 2004; PhysioNet, Goldberger et al. 2000; ODC-By 1.0). We start from
ordinary Epochs, which need no band-pass filter.
"""

# %%

import mne

import mne_hht

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
raw.set_montage("colin27_1005").set_eeg_reference("average")
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, baseline=None)

# %%
# Ask
# ---
# :func:`~mne_hht.find_effects` looks at the trials in several *views*, among them
# variational modes and wavelets. Its p-values are corrected for the whole search.

effects = mne_hht.find_effects(epochs, ("fists", "feet"), fmin=4, fmax=40, rng=0)
effects.plot()
effects  # in a script, print(effects)

# %%
# The mu rhythm near 12 Hz is weaker over both hand areas when fists are imagined. The
# p-value says that the conditions differ; it does not vouch for the outline's edges or for
# any one channel. The second effect lies just above the eyes, so check it for artefacts.
#
# How large is it?
# ----------------
# A size that is read at the peak tends to be too large. For a paper, name a region that you
# chose beforehand.

size = effects.size("C3", fmin=10, fmax=14, tmin=0.5, tmax=3.5)
print(f"{size.value:.1f} {size.unit}, 95% interval {size.low:.1f} to {size.high:.1f}")

# %%
# Did it fall from the baseline?
# ------------------------------
# The rhythm could have grown with feet instead. One condition and a baseline settle that.

change = mne_hht.find_effects(epochs, "fists", baseline=(-1, 0), fmin=4, fmax=40, rng=0)
change.plot()

# %%
# Write it up
# -----------
# ``effects.methods`` is a methods paragraph for this analysis, with its references.
# ``effects.to_data_frame()`` gives the table, and ``effects.save("motor-effects.h5")``
# keeps the result.
