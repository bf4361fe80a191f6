"""Build MNE's own spectrum containers."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, EpochsSpectrumArray, Spectrum

from .contents import Contents, with_record
from .layout import Layout


def make_epochs_spectrum(
    layout: Layout, data: np.ndarray, freqs: np.ndarray, params: dict[str, Any]
) -> EpochsSpectrum:
    """Wrap ``(n_epochs, n_channels, n_freqs)``, with ``params`` on record."""
    copied = layout.copy()
    contents = Contents.of("power density", params, copied.nave, evoked=copied.nave > 1)
    # The constructor refuses misc channels, and takes no method, metadata or selection.
    info = mne.create_info(len(copied.ch_names), copied.sfreq, "eeg")
    spectrum = EpochsSpectrumArray(
        data, info, freqs.copy(), copied.events, copied.event_id
    )
    spectrum.__setstate__(
        spectrum.__getstate__()
        | {
            "method": "hht",
            "inst_type_str": "Epochs",  # or to_data_frame forgets the axis of epochs
            "info": with_record(copied.info, params, contents),
            "metadata": copied.metadata,
            "selection": copied.selection,
            "drop_log": copied.drop_log,
        }
    )
    return spectrum


def make_average_spectrum(
    layout: Layout, data: np.ndarray, freqs: np.ndarray, params: dict[str, Any]
) -> Spectrum:
    """Wrap ``(n_channels, n_freqs)``, the mean over the epochs of ``layout``."""
    repeated = np.broadcast_to(data, (len(layout.events), *data.shape))
    spectrum = make_epochs_spectrum(layout, repeated, freqs, params)
    average = spectrum.average(lambda _: data)
    # As the spectrum of Epochs, to_data_frame would look for an axis of epochs.
    kind = "Raw" if layout.continuous else "Evoked"
    state = {"inst_type_str": kind, "nave": len(layout.events) * layout.nave}
    average.__setstate__(average.__getstate__() | state)
    return average
