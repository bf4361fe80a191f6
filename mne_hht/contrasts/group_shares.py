"""The share of a subject's IMFs that are significant."""

import numpy as np
from mne.time_frequency import Spectrum

from .._mne.contents import SHARE, Contents, layout_params, with_record
from .._mne.spectrum import make_average_spectrum
from ..connectivity.per_imf import shared_frequencies
from ..imf.decomposition import decomposition_of
from ..significance.result import IMFSignificance


def share_spectrum(result: IMFSignificance, where: str, n_jobs: int | None) -> Spectrum:
    """Return the share of epochs in which each channel's IMFs are significant.

    These are the IMFs that all series have and that were tested, at their mean frequencies.
    An epoch in which a channel is flat does not count; with no other, its shares are NaN.
    """
    imfs = decomposition_of(result.imfs)
    assert imfs is not None
    present = imfs.n_imfs > 0
    freqs = (
        shared_frequencies(imfs, "hilbert", n_jobs) if present.any() else np.empty(0)
    )
    upper_bounds = result.bounds[present, : len(freqs), 1]
    tested = np.flatnonzero(np.isfinite(upper_bounds).any(axis=0))
    if not len(tested):
        raise ValueError(f"{where} has no IMF that was tested. Leave that subject out.")
    tested = tested[np.argsort(freqs[tested])]
    counts = present.sum(axis=0)[:, None]
    shares = result.significant[..., tested].sum(axis=0) / np.where(
        counts, counts, np.nan
    )
    layout = imfs.layout
    params = {
        "output": SHARE,
        "test": result.params["method"],
        **{k: v for k, v in result.params.items() if k != "method"},
        "decomposition": imfs.params,
        **layout_params(layout),
        "event_names": [
            name
            for name, code in layout.event_id.items()
            if code in layout.events[:, 2]
        ],
    }
    spectrum = make_average_spectrum(layout, shares, freqs[tested], params)
    spectrum.info["description"] = layout.info["description"]
    with_record(spectrum.info, params, Contents.of(SHARE, params, spectrum.nave))
    return spectrum
