"""Look over data before a sift, and report on the sift after it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._mne.signals import Signals
from .._utils.blocks import Source, epoch_chunks
from .._utils.messages import list_some, warn
from ..sift.groups import SiftedBlock, Swing
from ..sift.options import SiftOptions
from ..sift.scale import is_flat
from ..sift.stopping import imf_cap

# Samples; a shorter series has hardly any extrema to draw envelopes through.
MIN_TIMES = 8


def screen(
    source: Source,
    ch_names: Sequence[object],
    lack: str = "no IMFs, only a residual",
    positions: np.ndarray | None = None,
) -> None:
    """Refuse data that cannot be sifted, and warn of flat series.

    ``positions`` say where the epochs stand among the user's, if these are only some.
    """
    numbers = np.arange(source.shape[0]) if positions is None else positions
    if source.shape[2] < MIN_TIMES:
        raise ValueError(
            f"The series have {source.shape[2]} samples, too short to sift. Use at "
            f"least {MIN_TIMES} samples, with time on the last axis."
        )
    flat = np.empty(source.shape[:2], bool)
    for epochs in epoch_chunks(source.shape):
        data = source.read(epochs)
        lowest, highest = data.min(axis=2), data.max(axis=2)
        finite = np.isfinite(lowest) & np.isfinite(highest)
        if not finite.all():
            epoch, channel = np.argwhere(~finite)[0]
            sample = np.flatnonzero(~np.isfinite(data[epoch, channel]))[0]
            value = str(data[epoch, channel, sample]).replace("nan", "NaN")
            raise ValueError(
                f"The data hold {value} in epoch {numbers[epochs][epoch]}, channel "
                f"{ch_names[channel]!r}, at sample {sample}. Drop that epoch or channel, "
                "or interpolate the gap."
            )
        flat[epochs] = is_flat(lowest, highest)
    if flat.any():
        places = []
        for name, is_flat_in in zip(ch_names, flat.T, strict=True):
            if is_flat_in.all():
                places.append(f"{name!r} in all epochs")
            elif is_flat_in.any():
                places.append(f"{name!r} in epoch {list_some(numbers[is_flat_in], 3)}")
        warn(f"A flat channel has {lack}: {list_some(places)}.")


def warn_of_caps(capped: bool, n_imfs: int, options: SiftOptions, n_times: int) -> None:
    """Warn if a cap, and not a rule, ended a loop."""
    if options.variational:
        if capped or (options.filters and options.filters.collapsed.any()):
            warn(_describe_collapse(options))
        return
    if capped:
        warn(
            f"Some IMFs did not meet the stop rule {options.stop!r} within max_sifts="
            f"{options.max_sifts}. Raise max_sifts, relax threshold, or fix n_sifts."
        )
    if n_imfs == imf_cap(n_times) and n_imfs != options.max_imfs:
        warn(
            f"Sifting stopped at the cap of {n_imfs} IMFs; the rest is in the residual."
        )


def _describe_collapse(options: SiftOptions) -> str:
    where = "one frequency in some series"
    if options.filters is not None:
        centers = np.array(options.filters.centers)[options.filters.collapsed]
        where = list_some(dict.fromkeys(f"{center:.3g} Hz" for center in centers))
    return (
        f"Modes collapsed onto {where}, so they split one rhythm between them. Use "
        "fewer modes or a smaller bandwidth, or leave both to their defaults."
    )


def warn_of_swings(
    swings: Iterable[Swing], source: Source, ch_names: Sequence[object]
) -> None:
    """Warn of the series whose IMFs cancel each other on a large scale, worst first."""
    places: dict[tuple[int, int], str] = {}
    for size, epoch, channel, sample in sorted(swings, reverse=True):
        when = (
            f"{source.layout.times[sample]:.3f} s"
            if isinstance(source, Signals)
            else f"sample {sample}"
        )
        place = f"epoch {epoch}, channel {ch_names[channel]!r} at {when}"
        places.setdefault((epoch, channel), f"{place} ({size:.1f} times)")
    if places:
        warn(
            "Some IMFs are larger than the whole range of their series and cancel each "
            f"other, so their power is not real: {list_some(places.values(), 3)}. This "
            "happens where a signal is far smoother than elsewhere, as in a filled gap. "
            "Drop those epochs, or make the gap exactly flat or straight."
        )


def watch_pieces(
    pieces: Iterable[SiftedBlock],
    source: Source,
    ch_names: Sequence[object],
    options: SiftOptions,
) -> Iterator[SiftedBlock]:
    """Pass pieces on, and warn once at the end if any reached a cap or cancels."""
    capped, n_imfs = False, 0
    swings: list[Swing] = []
    for piece in pieces:
        capped = capped or piece.capped
        n_imfs = max(n_imfs, piece.first + len(piece.imfs))
        swings += piece.swings
        yield piece
    warn_of_caps(capped, n_imfs, options, source.shape[2])
    warn_of_swings(swings, source, ch_names)
