"""
Source space
============

mne-hht takes no ``SourceEstimate``. For a map of a rhythm, decompose the sensors and pass
an intrinsic mode function (IMF) through an inverse operator. For coupling, analyse the time
courses of a few regions. The data are those of the first tutorial.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.minimum_norm import apply_inverse_epochs, make_inverse_operator

import mne_hht

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
raw.set_montage("colin27_1005").filter(1, None)
raw.set_eeg_reference(projection=True).apply_proj()
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, 0.5, 3.5, None, preload=True)

# %%
# An inverse operator
# -------------------
# A sphere stands in for the head, so no MRI is needed and locations are rough.

sphere = mne.make_sphere_model("auto", "auto", epochs.info)
grid = mne.setup_volume_source_space(pos=15.0, sphere=sphere, exclude=30.0)
forward = mne.make_forward_solution(epochs.info, None, grid, sphere)
noise = mne.make_ad_hoc_cov(epochs.info)
inverse = make_inverse_operator(epochs.info, forward, noise)
positions = 1000 * forward["source_rr"]  # in mm


def to_sources(sensors):
    """Yield each epoch's currents, of shape (n_sources, 3 directions, n_times)."""
    estimates = apply_inverse_epochs(
        sensors,
        inverse,
        1 / 9,
        "MNE",
        pick_ori="vector",
        return_generator=True,
        verbose=False,
    )
    return (estimate.data for estimate in estimates)


# %%
# A map of one IMF
# ----------------
# The channels must be decomposed together, by ``"mvmd"`` or ``"memd"``, so that an IMF is
# the same band in all. We take the one nearest to the mu rhythm, at 12 Hz.

imfs = mne_hht.decompose(epochs, "mvmd")
frequencies = imfs.to_data_frame(["C3", "C4"]).groupby("imf")["frequency"].median()
mu = (frequencies - 12).abs().idxmin()
rhythm = imfs.to_epochs(mu, residual=False)

fists, feet = (
    np.mean([np.sum(trial**2, axis=(1, 2)) for trial in to_sources(rhythm[name])], 0)
    for name in ("fists", "feet")
)
decibels = 10 * np.log10(fists / feet)

height = positions[:, 2] - 1000 * sphere["r0"][2]
upper = np.flatnonzero(height > 0)
upper = upper[np.argsort(height[upper])]  # the highest sources are drawn last
limit = np.abs(decibels).max()
figure, ax = plt.subplots(figsize=(5.5, 4.5), layout="constrained")
dots = ax.scatter(
    *positions[upper, :2].T,
    420,
    decibels[upper],
    "s",
    "RdBu_r",
    vmin=-limit,
    vmax=limit,
)
figure.colorbar(dots, label="Fists over feet (dB)")
ax.set(xlabel="Left to right (mm)", ylabel="Back to front (mm)", aspect="equal")
ax.set_title(f"IMF {mu} ({frequencies[mu]:.1f} Hz), seen from above")
ax.margins(0.08)

# %%
# The rhythm is weaker on both sides when fists are imagined, most of all on the left.
#
# Coupling between regions
# ------------------------
# Each region needs a signed time course, since a current's length doubles every
# frequency. With an MRI, use ``pick_ori="normal"`` and :func:`mne.extract_label_time_course`
# with ``"mean_flip"``. Here we average the outward currents below three electrodes.

electrodes = epochs.get_montage().get_positions()["ch_pos"]
regions = {"left motor": "C3", "right motor": "C4", "premotor": "FCz"}
weights = np.zeros((len(regions), len(positions), 3))
for row, electrode in zip(weights, regions.values(), strict=True):
    outward = electrodes[electrode] - sphere["r0"]
    centre = 1000 * (sphere["r0"] + 0.7 * outward)
    label = np.linalg.norm(positions - centre, axis=1) < 25
    row[label] = outward / np.linalg.norm(outward) / label.sum()
courses = [np.tensordot(weights, trial, 2) for trial in to_sources(epochs)]

# %%
# Wrapped as Epochs, the regions are channels like any other.

info = mne.create_info(list(regions), epochs.info["sfreq"], "misc")
sources = mne.EpochsArray(courses, info, epochs.events, epochs.tmin, epochs.event_id)
coherence, imaginary = mne_hht.naic_connectivity(
    sources, range(4, 31), method=["coh", "imcoh"], binning="joint"
)
mne_hht.viz.plot_connectivity_maps(coherence)
mne_hht.viz.plot_connectivity_maps(imaginary, vlim=(-1, 1))

# %%
# An inverse operator spreads each source without delay, which makes regions coherent even
# if they do not interact. The imaginary part is blind to that spread, and here it is small.
