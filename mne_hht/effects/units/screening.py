"""Read one subject's trials for the views, and name what in them would mislead a test."""

import numpy as np

from ..._mne.signals import Signals
from ..._utils.blocks import epoch_chunks
from ..._utils.summary_warnings import warn_in_summary
from ...design.model import Model
from ...imf.screening import screen
from ...validation.artefacts import (
    has_flat_stretch,
    kept_power,
    name_epochs,
    padding_warning,
)
from ..measures.measure import Measure
from ..scope import Scope
from ..traces import Traces


def read_traces(
    signals: Signals,
    scope: Scope,
    model: Model,
    measure: Measure,
    *,
    positions: np.ndarray,
    n_jobs: int | None,
    is_level: bool = False,
) -> Traces:
    """Return the trials of ``model``, which stand at ``positions`` among the user's.

    With ``is_level``, their power is compared with that of other subjects' trials.
    """
    screen(signals, signals.layout.ch_names, "nothing to test", positions)
    traces = Traces.read(signals, scope, n_jobs)
    is_padded = _have_flat_stretches(signals, scope)
    is_padded |= (~traces.data.any(axis=2) & (traces.scales > 0)).any(axis=1)
    if is_padded.any():
        warn_in_summary(padding_warning(name_epochs(positions[is_padded])))

    groupings = [signals.layout.events[:, 2], model.combinations, model.cells()[1]]
    shares = kept_power(traces.data, groupings)
    trial_scales = measure.allow_for_subtracted_evoked(shares, is_level)
    if trial_scales is not None:
        traces.data[:] /= trial_scales[:, None, None]
    return traces._replace(trial_scales=trial_scales)


def _have_flat_stretches(signals: Signals, scope: Scope) -> np.ndarray:
    times, found = signals.layout.times, np.zeros(signals.shape[0], bool)
    for epochs in epoch_chunks(signals.shape):
        data = signals.read(epochs)
        for span in scope.spans_used():
            first, stop = np.searchsorted(times, span)
            found[epochs] |= has_flat_stretch(
                data[..., first:stop], signals.layout.sfreq
            )
    return found
