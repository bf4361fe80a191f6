"""``mne-hht find`` and ``mne-hht demo``."""
