"""Coupling between the phase of slow IMFs and the amplitude of fast ones."""

from typing import Any

import numpy as np

from .._utils.checks import (
    Rng,
    Verbose,
    check_count,
    check_memory,
    check_positive,
    draw_seed,
)
from .._utils.messages import list_some, verbose, warn
from ..imf.decomposition import Decomposition
from ..imf.source import IMFSource, resolve, stream
from ..sift.options import VARIATIONAL_METHODS
from ..validation.trials import validate_trials
from .masks import octave_masks
from .pac_result import IMFCoupling
from .pac_sums import Sums, empty_sums, flip_test, modulation_index, sum_coupling
from .sidebands import WithResidual

# Epochs are cut no finer than gives so many segments in all. More segments give the test
# more signs to flip, and take more memory.
_SEGMENTS = 64
_MIN_CYCLES = 2  # of a slow IMF in an epoch, for it to have a phase
_MAX_SURROGATES = 1_000_000

Band = tuple[float, float]


@verbose
def imf_pac(
    inst: Any,
    *,
    phase_band: Band | None = None,
    amplitude_band: Band | None = None,
    n_surrogates: int = 999,
    alpha: float = 0.05,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> IMFCoupling:
    """Test whether each IMF's amplitude follows the phase of each slower IMF.

    This is phase-amplitude coupling, within each channel and over all epochs. The test
    asks whether the amplitude prefers one phase. Its surrogates turn the slow wave
    upside down in a random half of the epochs, or of segments of them. See
    :ref:`methods-waveform`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'mask'``, with masks an octave apart from
        a quarter of the sampling rate (or the data's low-pass) down. The IMFs of
        several epochs must be aligned, so that an index means one scale in all of them.
        Epochs must not overlap. A Raw's bad spans are left out.
    phase_band, amplitude_band : tuple of float | None
        Test only the slow and the fast IMFs whose mean frequency lies in these bands,
        in Hz. Fewer pairs give the test more power. None takes all IMFs that have two
        cycles or more in an epoch.
    n_surrogates : int
        The number of surrogates, at most 1,000,000.
    alpha : float
        The level of the test. The p-values are corrected over all pairs and channels.
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    coupling : IMFCoupling
        The strength, preferred phase and p-value of each pair of IMFs.

    See Also
    --------
    find_cycles, holospectrum

    Notes
    -----
    Coupling does not prove that there are two rhythms. One wave with a sharp edge gives
    it too, as does a response that is locked to the stimulus; look at the wave's shape
    with :func:`find_cycles`. An amplitude that peaks equally at two opposite phases is
    not detected.

    A mode of ``'vmd'`` or ``'mvmd'`` is too narrow to hold the sidebands that a
    modulation makes. Its amplitude is therefore taken with the part of the signal where
    they lie, if it is at least twice as fast as the slow mode. Neighbouring modes then
    share a band, so one coupling shows in several rows.

    Examples
    --------
    The amplitude of simulated gamma swings by half with the phase of theta.

    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(10_000) / 500
    >>> theta = np.cos(2 * np.pi * 6 * times)
    >>> gamma = 0.3 * (1 + 0.5 * theta) * np.cos(2 * np.pi * 70 * times)
    >>> noise = np.random.default_rng(0).normal(0, 0.05, len(times))
    >>> raw = mne.io.RawArray([theta + gamma + noise], mne.create_info(["A"], 500.0, "eeg"))
    >>> coupling = mne_hht.imf_pac(raw, phase_band=(4, 8), amplitude_band=(50, 90), rng=0)
    >>> best = coupling.to_data_frame().iloc[0]
    >>> print(best["significant"], 0.4 < best["depth"] < 0.6)
    True True
    """
    data = resolve(inst, picks)
    layout = data.layout
    bands = {
        "phase_band": _check_band("phase_band", phase_band),
        "amplitude_band": _check_band("amplitude_band", amplitude_band),
    }
    n_surrogates = check_count("n_surrogates", n_surrogates, 1, _MAX_SURROGATES)
    alpha = check_positive("alpha", alpha, below=1)
    seed = draw_seed(rng)
    longest = max(part.stop - part.start for part in layout.stretches) / layout.sfreq
    slowest = _MIN_CYCLES / longest
    source = stream(data, octave_masks(layout, slowest))
    validate_trials(data, picks, pools_imfs=True)
    sums = _gather(source, n_jobs)

    freqs = sums.moment / np.where(sums.energy > 0, sums.energy, 1)
    slow, fast = np.tril_indices(freqs.shape[1], -1)
    tested = (freqs[:, slow] >= slowest) & (freqs[:, fast] > freqs[:, slow])
    for imf, band in zip((slow, fast), bands.values(), strict=True):
        if band is not None:
            tested &= (freqs[:, imf] >= band[0]) & (freqs[:, imf] <= band[1])
    _warn_of_untested(tested, freqs, layout.ch_names, slowest)
    channel, pair = np.nonzero(tested)
    vectors = np.hstack([*sums.vectors[:, channel, :, pair].swapaxes(0, 1)]).T
    p_values = np.empty(0)
    if len(pair):
        _warn_if_powerless(np.count_nonzero(vectors, axis=0).max(), n_surrogates, alpha)
        p_values = flip_test(vectors, n_surrogates, seed)

    by_phase = sums.amplitude[tested]
    counts = sums.counts[channel, slow[pair]]
    profiles = by_phase / np.maximum(counts, 1)
    total = by_phase.sum(axis=1)
    resultant = vectors.sum(axis=0)
    columns = {
        "phase_imf": slow[pair],
        "amplitude_imf": fast[pair],
        "phase_freq": freqs[channel, slow[pair]],
        "amplitude_freq": freqs[channel, fast[pair]],
        "depth": 2 * np.abs(resultant) / np.where(total > 0, total, 1),
        "preferred_phase": np.angle(resultant),
        "modulation_index": modulation_index(profiles),
        "p_value": p_values,
        "significant": p_values <= alpha,
    }
    params = bands | {
        "n_surrogates": n_surrogates,
        "alpha": alpha,
        "seed": seed,
        "n_epochs": len(layout.events),
        "decomposition": dict(source.params),
    }
    return IMFCoupling(
        layout=layout.copy(),
        freqs=freqs,
        channel=channel,
        columns=columns,
        profiles=profiles,
        params=params,
    )


def _check_band(name: str, band: Any) -> Band | None:
    if band is None:
        return None
    if np.shape(band) == (2,):
        low, high = (check_positive(f"Each of {name}", x, or_zero=True) for x in band)
        if low < high:
            return low, high
    raise ValueError(
        f"{name} must be (low, high) in Hz, such as (4, 10); got {band!r}."
    )


def _gather(source: IMFSource, n_jobs: int | None) -> Sums:
    """Join the blocks' sums, which can differ in their number of IMFs."""
    n_epochs, n_channels, n_times = source.layout.shape
    n_slots = -(-_SEGMENTS // n_epochs)
    most_imfs = n_times.bit_length()
    check_memory(
        32.0 * n_epochs * n_slots * n_channels * most_imfs**2,
        "The coupling",
        "Pick fewer channels or epochs.",
    )
    layout = source.layout
    narrow = source.params["method"] in VARIATIONAL_METHODS
    if narrow and isinstance(source, Decomposition):
        source = WithResidual(**vars(source))
    parts = list(
        source.map(
            sum_coupling,
            layout.stretches,
            layout.sfreq,
            n_slots,
            narrow,
            n_jobs=n_jobs,
            message="Coupling",
        )
    )
    n_imfs = max(part.energy.shape[1] for _, part in parts)
    sums = empty_sums(n_epochs, n_channels, n_slots, n_imfs)
    for block, (vectors, *others) in parts:
        sums.vectors[block][..., : vectors.shape[-1]] = vectors
        for total, part in zip(sums[1:], others, strict=True):
            total[block.channels, : part.shape[1]] += part
    return sums


def _warn_of_untested(
    tested: np.ndarray, freqs: np.ndarray, ch_names: list[str], slowest: float
) -> None:
    if (lacking := np.flatnonzero(~tested.any(axis=1))).size:
        imf_freqs = [f"{freq:.3g}" for freq in freqs[lacking[0]] if freq > 0]
        found = f"IMFs at {', '.join(imf_freqs)} Hz" if imf_freqs else "no pair of IMFs"
        warn(
            f"No pair of IMFs can be tested on {list_some(repr(ch_names[i]) for i in lacking)}"
            f"; {ch_names[lacking[0]]!r} has {found}. The slow IMF needs {_MIN_CYCLES} "
            f"cycles an epoch, which is {slowest:.3g} Hz. Use longer epochs or wider bands."
        )


def _warn_if_powerless(n_segments: int, n_surrogates: int, alpha: float) -> None:
    smallest = max(0.5 ** max(n_segments - 1, 0), 1 / (n_surrogates + 1))
    if smallest > alpha:
        warn(
            f"With {n_segments} segments of data and {n_surrogates} surrogates, a p-value "
            f"can hardly be under {smallest:.3g}, which is above alpha={alpha:g}. Use "
            "more data or more surrogates."
        )
