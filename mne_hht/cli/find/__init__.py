"""``mne-hht find``, on whose run and report ``mne-hht demo`` builds."""
