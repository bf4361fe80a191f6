"""``mne-hht contrast``, which keeps the numbers of its release."""
