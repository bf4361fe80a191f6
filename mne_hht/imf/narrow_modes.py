"""The decomposition that joint binning makes of signals: narrow variational modes."""

from dataclasses import replace

import numpy as np

from .._mne.signals import Signals
from .._utils.checks import check_memory
from ..sift.options import check_options
from ..sift.variational import fit_modes
from .continuous import stretches_of
from .decomposition import Decomposition
from .sifting import REMEDIES, prepare, result_size, sift_prepared
from .store import IMFStore

# Times as many modes as "mvmd" has by default. A narrow mode lets in less background,
# which counts for more in a cross term than in a power.
_DENSITY = 2
_SPARE = 1  # modes kept on either side of the band, whose frequency strays into it


def narrow_modes(
    signals: Signals,
    channels: np.ndarray,
    band: tuple[float, float],
    n_jobs: int | None,
) -> Decomposition:
    """Fit modes to all signals, and return those of some channels in a band in Hz."""
    layout = signals.layout
    record: dict[str, list[int]] = {}
    options = prepare(
        signals, layout.ch_names, check_options("mvmd", layout.sfreq), n_jobs
    )
    if options.filters is not None:  # None if all is flat
        sources = [signals] if layout.bounds is None else stretches_of(signals)
        # A decomposition has at most one mode for every four samples.
        most_modes = max(source.shape[2] for source in sources) // 4
        n_modes = min(_DENSITY * len(options.filters.centers), most_modes)
        options = fit_modes(sources, replace(options, n_modes=n_modes), n_jobs)
    if options.filters is not None:
        centers = options.filters.centers  # fastest first
        first = max(sum(center > band[1] for center in centers) - _SPARE, 0)
        stop = sum(center >= band[0] for center in centers) + _SPARE
        # The others still shape these, and so keep drift and mains out of the band.
        filters = options.filters._replace(kept=(first, stop))
        options = replace(options, filters=filters)
        record = {"kept_modes": [first, min(stop, len(centers))]}

    signals = signals.pick(channels)
    check_memory(result_size(signals, options), "The IMFs", REMEDIES)
    arrays = sift_prepared(signals, signals.layout.ch_names, options, n_jobs)
    store = IMFStore.in_memory(*arrays)
    return Decomposition(signals.layout, store, options.describe() | record)
