"""``mne-hht demo``: the finding in simulated trials, and a tour of the papers' methods."""
