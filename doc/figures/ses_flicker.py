"""One alignment, and rho against coherence, on simulated flicker."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import mne_hht

epochs = mne_hht.simulation.simulate_flicker(32, rng=0).crop(0, 1.5)
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9.5, 3.8), width_ratios=(3, 2), layout="constrained"
)
ridges = mne_hht.extract_ridges(epochs["flicker"][0])[0]
alignment = mne_hht.ses_align(ridges["F3"], ridges["F4"])
alignment.plot(names=("F3", "F4"), axes=left, show=False)

seeds, targets = np.tril_indices(4, -1)
for condition, marker in (("rest", "x"), ("flicker", "o")):
    rho = mne_hht.ses_connectivity(epochs[condition], average_pairs=True).get_data()
    data = epochs[condition].get_data()
    freqs, coherence = signal.coherence(
        data[:, seeds], data[:, targets], 256, nperseg=128
    )
    coherence = coherence[..., np.abs(freqs - 20) <= 2].mean(axis=(1, 2))
    right.plot(coherence, rho, marker, ms=5, label=condition.capitalize())
right.set(xlabel="Squared coherence, 18 to 22 Hz", ylabel=r"$\rho$")
right.set_title("Means over pairs")
right.legend()
