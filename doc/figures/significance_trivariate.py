"""The trivariate simulation: its IMFs, and both tests' statistics."""

import matplotlib.pyplot as plt

import mne_hht

epochs = mne_hht.simulation.simulate_trivariate(rng=0)
result = mne_hht.imf_significance(epochs, rng=1, verbose=False)
wu_huang = mne_hht.imf_significance(result.imfs, method="wu-huang", verbose=False)

figure = plt.figure(figsize=(11, 9), layout="constrained")
top, bottom = (
    part.subplots(1, 3) for part in figure.subfigures(2, height_ratios=[2, 1])
)
result.plot(axes=top, show=False)
result.plot_distribution(5, picks="Z", axes=bottom[:1], show=False)
result.plot_statistic(picks="Z", axes=bottom[1:2], show=False)
wu_huang.plot_statistic(picks="Z", axes=bottom[2:], show=False)
for ax, title in zip(bottom, ("Distribution", "Wasserstein", "Wu-Huang"), strict=True):
    ax.set_title(f"Z: {title}")
