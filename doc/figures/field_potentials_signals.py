"""The Hilbert spectra of the paper's five signals, under their true frequencies."""

import matplotlib.pyplot as plt
import numpy as np

import mne_hht

NAMES = {
    "chirp-triangle": 1,
    "frequency-step": 2,
    "overlapping-fm": 3,
    "four-rhythms": 4,
    "crossing-chirps": 8,
}
freqs = np.arange(1, 106.0)
figure, axes = plt.subplots(1, 5, figsize=(12, 3.6), sharey=True, layout="constrained")
for ax, (name, number) in zip(axes, NAMES.items(), strict=True):
    epochs, _, frequencies = mne_hht.simulation.simulate_test_signal(name, rng=0)
    tfr = mne_hht.tfr_hht(epochs, freqs, smooth=(1, 0.005), decim=4, verbose=False)
    image = ax.pcolormesh(tfr.times, freqs, tfr.data[0], vmin=0, vmax=0.4, cmap="Blues")
    ax.plot(epochs.times, frequencies.T, color="C3", lw=0.7)
    ax.set(title=f"Fig. {number}: {name}", xlabel="Time (s)")
axes[0].set_ylabel("Frequency (Hz)")
figure.colorbar(image, ax=axes, label="Power (AU²)", extend="max")
