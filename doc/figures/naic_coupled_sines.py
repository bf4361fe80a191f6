"""The simulated coupled sines: NAIC, thresholded NAIC and Morlet coherence."""

import matplotlib.pyplot as plt
import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import mne_hht

epochs, _, _ = mne_hht.simulation.simulate_coupled_sines(rng=0)
freqs = np.arange(2.0, 51.0)
result = mne_hht.naic_significance(epochs, freqs, null="noise", alpha=0.01, rng=0)
morlet = spectral_connectivity_epochs(
    epochs,
    mode="cwt_morlet",
    cwt_freqs=freqs,
    cwt_n_cycles=np.minimum(7, 1.5 * freqs),
    verbose="error",
)

maps = {
    "NAIC": result.observed[0],
    "Thresholded": result.thresholded(),
    "Morlet": morlet,
}
figure, grid = plt.subplots(3, 3, figsize=(11, 8), layout="constrained")
for axes, (name, con) in zip(grid, maps.items(), strict=True):
    mne_hht.viz.plot_connectivity_maps(con, vlim=(0, 1), axes=axes, show=False)
    for ax in axes:
        ax.set_title(f"{name}: {ax.get_title()}")
