"""Decompose the good stretches of a recording apart, with modes that stay aligned.

The result is still one epoch with the whole time axis. In the gaps the IMFs are zero and
the residual is the recording, so the parts sum to the input everywhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._utils.blocks import Block, split
from .._utils.checks import Rng
from .._utils.messages import list_some, logger, warn
from ..sift.groups import SiftedBlock, Swing, sift_apart
from ..sift.options import SiftOptions, check_options
from ..sift.scale import is_flat
from ..sift.schedule import Advance, sift_pieces
from ..sift.variational import fit_modes
from .screening import warn_of_caps

_GAP_SAMPLES = 2**22  # copied at once, over all channels: 32 MiB
# The cycles in a stretch from which an IMF's frequency is compared. With fewer, a count of
# zero crossings is too rough; asking for more would leave short stretches unchecked.
_MIN_CYCLES = 20
_STOP_OPTIONS = ("stop", "n_sifts", "threshold", "max_sifts")


class Stretch(NamedTuple):
    """A run of a Raw's samples, as a `Source` of one epoch."""

    signals: Signals
    samples: slice

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""
        return 1, self.signals.shape[1], self.samples.stop - self.samples.start

    def read(self, epochs: slice = slice(None)) -> np.ndarray:
        """Return the samples as float64."""
        return self.signals.read_samples(self.samples)


def choose_options(
    layout: Layout, method: str, rng: Rng = None, **given: Any
) -> SiftOptions:
    """Check the options; several stretches get a fixed number of sifts by default.

    A rule sifts a long stretch more often than a short one. More sifts make narrower
    modes, so IMF k would lie higher there.
    """
    has_rule = any(given.get(name) is not None for name in _STOP_OPTIONS)
    if len(layout.stretches) > 1 and method in ("memd", "na-memd") and not has_rule:
        given["stop"] = "fixed"
    return check_options(method, layout.sfreq, rng, **given)


def stretches_of(signals: Signals) -> list[Stretch]:
    """Return the good stretches of a Raw."""
    return [Stretch(signals, samples) for samples in signals.layout.stretches]


def screen_stretches(signals: Signals) -> None:
    """Refuse good stretches that cannot be sifted, and warn of flat ones."""
    layout = signals.layout
    flat = []
    for stretch in stretches_of(signals):
        (data,) = stretch.read()
        lowest, highest = data.min(axis=1), data.max(axis=1)
        finite = np.isfinite(lowest) & np.isfinite(highest)
        if not finite.all():
            channel = np.flatnonzero(~finite)[0]
            time = layout.times[stretch.samples][~np.isfinite(data[channel])][0]
            raise ValueError(
                f"Channel {layout.ch_names[channel]!r} is NaN or infinite at {time:.3f} "
                "s. Cover that span with a BAD annotation, or drop the channel."
            )
        flat += [
            f"{layout.ch_names[channel]!r} from {_span(layout, stretch.samples)}"
            for channel in np.flatnonzero(is_flat(lowest, highest))
        ]
    if flat:
        warn(f"A flat channel has no IMFs, only a residual: {list_some(flat)}.")
    logger.info(
        f"Using {len(layout.stretches)} good stretches apart, and leaving out "
        f"{1 - layout.good.mean():.1%} of the recording"
    )


def sift_stretches(
    signals: Signals,
    options: SiftOptions,
    n_jobs: int | None,
    advance: Advance,
    sink: Any,
) -> Iterator[SiftedBlock]:
    """Write each stretch and each gap to ``sink``, and yield the pieces as they go."""
    layout = signals.layout
    n_samples = int(layout.good.sum()) * signals.shape[1]
    counts = np.zeros((len(layout.stretches), signals.shape[1]), int)
    written = np.zeros(signals.shape[1], int)
    freqs: dict[int, np.ndarray] = {}  # for each IMF, (n_stretches, n_channels)
    for first, group, group_options in _groups(signals, options, n_jobs):
        collapsed = group_options.filters is not None and bool(
            group_options.filters.collapsed.any()
        )
        for index, stretch in enumerate(stretches_of(group)):
            share = float(np.prod(stretch.shape)) / n_samples
            for piece in sift_pieces(
                stretch,
                replace(
                    group_options, seed=group_options.seed + index
                ),  # noise of its own
                n_jobs,
                lambda done, share=share: advance(done * share),  # type: ignore[misc]
            ):
                piece = _move(piece, first, stretch.samples.start)
                channels = piece.block.channels
                # The sink adds counts up, but a series has its deepest stretch's.
                counts[index, channels] += piece.n_imfs[0]
                more = np.maximum(counts[index, channels] - written[channels], 0)
                written[channels] += more
                sink.write(piece._replace(n_imfs=more[None]), stretch.samples)
                for k, (imf,) in enumerate(piece.imfs, piece.first):
                    table = freqs.setdefault(k, np.full(counts.shape, np.nan))
                    table[index, channels] = _crossing_frequency(imf)
                yield piece._replace(capped=piece.capped or collapsed)
            if not options.variational:  # a short stretch has a lower cap
                warn_of_caps(False, counts[index].max(), options, stretch.shape[2])
    _copy_gaps(signals, sink)
    if not options.variational:
        _warn_if_unaligned(freqs, layout)


def sift_block(
    block: Block,
    data: np.ndarray,
    options: SiftOptions,
    stretches: Sequence[slice],
) -> tuple[np.ndarray, tuple[Swing, ...], bool]:
    """Sift each series in memory by itself; return IMFs, swings, and if any capped."""
    pieces = [
        _move(sift_apart(block, data[..., s], options, data.shape[1]), 0, s.start)
        for s in stretches
    ]
    swings = tuple(swing for piece in pieces for swing in piece.swings)
    capped = any(piece.capped for piece in pieces)
    if pieces[0].imfs.shape[-1] == data.shape[-1]:
        return pieces[0].imfs, swings, capped
    imfs = np.zeros((max(len(piece.imfs) for piece in pieces), *data.shape))
    for piece, stretch in zip(pieces, stretches, strict=True):
        imfs[: len(piece.imfs), ..., stretch] = piece.imfs
    return imfs, swings, capped


def _groups(
    signals: Signals, options: SiftOptions, n_jobs: int | None
) -> Iterator[tuple[int, Signals, SiftOptions]]:
    """Yield the first of some channels, their signals, and the options for them.

    Variational modes are fitted to all stretches at once, so that these share them.
    """
    if not options.variational or options.filters is not None:
        yield 0, signals, options
    elif options.joint and options.per != "channel":
        yield 0, signals, fit_modes(stretches_of(signals), options, n_jobs)
    else:
        for channel in range(signals.shape[1]):
            one = signals.pick([channel])
            yield channel, one, fit_modes(stretches_of(one), options, n_jobs)


def _move(piece: SiftedBlock, channel: int, sample: int) -> SiftedBlock:
    """Count a piece's channels and samples from the start of the recording."""
    epochs, channels = piece.block
    return piece._replace(
        block=Block(epochs, slice(channels.start + channel, channels.stop + channel)),
        swings=tuple(
            swing._replace(
                channel=swing.channel + channel, sample=swing.sample + sample
            )
            for swing in piece.swings
        ),
    )


def _copy_gaps(signals: Signals, sink: Any) -> None:
    _, n_channels, n_times = signals.shape
    block = Block(slice(0, 1), slice(0, n_channels))
    no_imfs = np.zeros((1, 1), int)
    ends = [0, *np.ravel(signals.layout.bounds or ()).tolist(), n_times]
    for start, stop in zip(ends[::2], ends[1::2], strict=True):
        for run in split(stop - start, _GAP_SAMPLES // n_channels):
            samples = slice(start + run.start, start + run.stop)
            data = signals.read_samples(samples)
            imfs = np.empty((0, *data.shape))
            gap = SiftedBlock(
                block=block,
                first=0,
                imfs=imfs,
                residual=data,
                n_imfs=no_imfs,
                n_sifts=0,
                capped=False,
            )
            sink.write(gap, samples)


def _crossing_frequency(imf: np.ndarray) -> np.ndarray:
    """Return each row's cycles per sample, or NaN where it has too few to tell."""
    n_cycles = np.count_nonzero(np.diff(imf > 0), axis=-1) / 2
    return np.where(n_cycles >= _MIN_CYCLES, n_cycles / imf.shape[-1], np.nan)


def _warn_if_unaligned(freqs: dict[int, np.ndarray], layout: Layout) -> None:
    """Warn if, in most channels, an IMF lies over an octave from where it mostly is."""
    longest = np.argmax([s.stop - s.start for s in layout.stretches])
    for k, table in sorted(freqs.items()):
        octaves = np.abs(np.log2(table / table[longest]))
        unaligned = np.flatnonzero(np.mean(octaves > 1, axis=1) > 0.5)
        if len(unaligned):
            index = unaligned[0]
            known = ~np.isnan(octaves[index])
            stretch_freq, usual_freq = np.median(
                table[[index, longest]][:, known], axis=1
            )
            warn(
                f"The stretches hold different rhythms, so their IMFs are not aligned: "
                f"IMF {k} lies near {stretch_freq * layout.sfreq:.3g} Hz from "
                f"{_span(layout, layout.stretches[index])}, but near "
                f"{usual_freq * layout.sfreq:.3g} Hz in the longest stretch. Spectra do "
                "not need aligned IMFs. To follow one IMF through the recording, use "
                "'mvmd', or 'mask' with mask_freqs."
            )
            return


def _span(layout: Layout, samples: slice) -> str:
    times = layout.times[samples]
    return f"{times[0]:.3f} to {times[-1]:.3f} s"
