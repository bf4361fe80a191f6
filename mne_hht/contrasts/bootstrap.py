"""Bootstrap intervals, over trials, for a slice through a time-frequency spectrum."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from mne.time_frequency import AverageTFR, EpochsTFR, RawTFR
from numpy.typing import ArrayLike

from .._mne.contents import read_contents
from .._mne.layout import Layout
from .._utils.blocks import split
from .._utils.checks import (
    Rng,
    Verbose,
    check_count,
    check_memory,
    check_positive,
    draw_seed,
)
from .._utils.messages import track, verbose, warn
from .._utils.parallel import check_interrupt, map_tasks
from ..design.conditions import name_condition, select_epochs
from ..imf.source import IMFSource, resolve, stream
from ..spectral.binning import hilbert_spectrum
from ..spectral.grid import Grid, make_grid
from ..spectral.smoothing import Smoother
from ..validation.trials import validate_spectra, validate_trials

if TYPE_CHECKING:
    from pandas import DataFrame

# The fewest trials for which doc/validation/contrasts.rst gives the intervals' coverage.
_FEW_EPOCHS = 10
_MAX_RESAMPLES = 1_000_000
_TASK_VALUES = 2**20  # resamples times columns in one task: 8 MiB an array


@verbose
def bootstrap_tfr(
    inst: Any,
    conditions: Sequence[Any] | str | None = None,
    freqs: ArrayLike | None = None,
    *,
    time: float | tuple[float, float] | None = None,
    freq: float | tuple[float, float] | None = None,
    confidence: float = 0.95,
    n_resamples: int = 2000,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> "DataFrame":
    """Give the mean over trials of a slice through a spectrum, with its interval.

    The intervals are those of the studentised bootstrap, which allows for the skew of
    power. Each holds for its own point: to test two conditions over a whole spectrum,
    use :func:`contrast_tfr`.

    Parameters
    ----------
    inst : Epochs | EpochsIMF | EpochsTFR
        Single-trial spectra of any method, or data whose Hilbert spectrum is taken
        with the defaults of :func:`tfr_hht`.
    conditions : list | str | None
        Selections of epochs, each whatever ``epochs[...]`` takes. None is every
        condition in ``event_id`` that has epochs.
    freqs : array-like | None
        The bins' centres in Hz; see :func:`tfr_hht`. An EpochsTFR has its own.
    time : float | tuple of float | None
        Slice along frequency: at the sample nearest to this time in seconds, or as
        the mean from ``tmin`` to ``tmax``.
    freq : float | tuple of float | None
        Slice along time: at the bin nearest to this frequency in Hz, or as the mean
        from ``fmin`` to ``fmax``. Give either ``time`` or ``freq``.
    confidence : float
        The intervals' level.
    n_resamples : int
        The number of resamples of each condition's trials; at most 1,000,000.
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    table : pandas.DataFrame
        A row for each condition, channel and point, with the columns ``condition``,
        ``channel``, ``ch_type``, ``quantity`` (such as ``'power'``), ``time`` or
        ``frequency``, and in the spectrum's units ``mean``, ``lower`` and ``upper``.

    See Also
    --------
    mne_hht.viz.plot_bootstrap

    Notes
    -----
    The intervals are somewhat too narrow, because a few trials hold much of the power
    and a small sample often lacks them. A 95% interval holds the true mean about 91% of
    the time with 10 trials, 92% with 20, and 94% with 60 or more. With rare, large
    artefacts left in, it can stay near 90% at any number. See
    :ref:`validation-contrasts`.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> table = mne_hht.bootstrap_tfr(epochs, freqs=range(10, 31), time=(0.5, 2.5), rng=0)
    >>> at_20 = table.query("channel == 'F3' and frequency == 20").set_index("condition")
    >>> print(at_20.loc["flicker", "lower"] > at_20.loc["rest", "upper"])
    True
    """
    import pandas as pd

    confidence = check_positive("confidence", confidence, below=1)
    # So that at least one resample lies in each tail.
    fewest = int(np.ceil(2 / (1 - confidence) - 1e-9))
    n_resamples = check_count("n_resamples", n_resamples, fewest, _MAX_RESAMPLES)
    seed = draw_seed(rng)
    if isinstance(inst, AverageTFR | RawTFR):
        raise TypeError(
            "The bootstrap needs single trials. Compute the spectrum from Epochs, with "
            "average=False."
        )
    if isinstance(inst, EpochsTFR):
        channels, layout = _check_tfr(inst, freqs).pick(picks)
        cut = _Cut.check(time, freq, inst.times, inst.freqs)
        members = _find_conditions(layout, conditions)
        values = cut(inst.data)[:, channels]
        quantity = _quantity(inst)
        fastest = inst.data[:, :, len(inst.freqs) // 2 :].mean(axis=2)[:, channels]
        for epochs in members.values():
            validate_spectra(layout.select(epochs)[1], fastest[epochs], picks)
    else:
        data = resolve(inst, picks)
        source = stream(data)
        layout = data.layout
        grid = make_grid(freqs, layout.sfreq, len(layout.times))
        cut = _Cut.check(time, freq, layout.times, grid.freqs)
        members = _find_conditions(layout, conditions)
        for epochs in members.values():
            validate_trials(data.select(epochs), picks)
        values = _slice_hilbert(source, grid, cut, n_jobs)
        quantity = "power"
    _check_values(values, layout.ch_names)

    _, n_channels, n_points = values.shape
    labels = {
        "channel": np.repeat(layout.ch_names, n_points),
        "ch_type": np.repeat(layout.info.get_channel_types(), n_points),
        "quantity": quantity,
        cut.along: np.tile(cut.points, n_channels),
    }
    tables = []
    for index, (name, epochs) in enumerate(members.items()):
        columns = values[epochs].reshape(len(epochs), -1)
        random = np.random.default_rng([seed, index])
        interval = _resample(columns, n_resamples, confidence, random, n_jobs)
        estimates = dict(zip(("mean", "lower", "upper"), interval, strict=True))
        tables.append(pd.DataFrame({"condition": name, **labels, **estimates}))
    return pd.concat(tables, ignore_index=True)


def studentised_interval(
    values: np.ndarray, weights: np.ndarray, confidence: float
) -> np.ndarray:
    """Return the mean of each column of ``values``, and its lower and upper bound.

    This is the bootstrap-t interval (Efron and Tibshirani, 1993). Each row of ``weights``
    is a resample: the share that it gives to each trial. The bounds are kept within the
    trials' own range, which a resample of equal values would make them leave.
    """
    check_interrupt()
    mean, deviation = values.mean(axis=0), values.std(axis=0)
    scores = ((values - mean) / np.where(deviation > 0, deviation, 1)).T
    shift = scores @ weights.T
    spread = np.sqrt(np.maximum(scores**2 @ weights.T - shift**2, 1e-12))
    levels = (1 + confidence) / 2, (1 - confidence) / 2
    bounds = mean - deviation * np.quantile(shift / spread, levels, axis=1)
    return np.vstack([mean, np.clip(bounds, values.min(axis=0), values.max(axis=0))])


def _resample(
    columns: np.ndarray,
    n_resamples: int,
    confidence: float,
    random: np.random.Generator,
    n_jobs: int | None,
) -> np.ndarray:
    n_trials = len(columns)
    check_memory(16.0 * n_resamples * n_trials, "The resamples", "Lower n_resamples.")
    even = np.full(n_trials, 1 / n_trials)
    weights = random.multinomial(n_trials, even, n_resamples) / n_trials
    parts = split(columns.shape[1], _TASK_VALUES // n_resamples)
    tasks = ((columns[:, part], weights, confidence) for part in parts)
    intervals = map_tasks(studentised_interval, tasks, n_jobs)
    return np.hstack(list(track(intervals, len(parts), "Bootstrap")))


class _Cut(NamedTuple):
    """A slice through arrays of shape ``(..., n_freqs, n_times)``."""

    along: str  # the axis that is left
    points: np.ndarray
    averaged: slice  # of the other axis

    @classmethod
    def check(
        cls, time: Any, freq: Any, times: np.ndarray, freqs: np.ndarray
    ) -> "_Cut":
        if (time is None) == (freq is None):
            raise ValueError(
                "Give either time, for the spectrum at that time, or freq, for the "
                "time course at that frequency."
            )
        if time is None:
            return cls("time", times, _locate("freq", freq, freqs, "Hz"))
        return cls("frequency", freqs, _locate("time", time, times, "s"))

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        if self.along == "time":
            return spectra[..., self.averaged, :].mean(axis=-2)
        return spectra[..., self.averaged].mean(axis=-1)


def _locate(name: str, value: Any, centres: np.ndarray, unit: str) -> slice:
    """Return the centre nearest to a number, or those between two."""
    try:
        ends = np.array(value, float)
    except (TypeError, ValueError):
        ends = np.empty(0)
    step = np.abs(np.diff(centres)).min() if len(centres) > 1 else 1.0
    inside = np.empty(0, int)
    if ends.shape == () and centres.min() - step <= ends <= centres.max() + step:
        inside = np.abs(centres - ends).argmin(keepdims=True)
    elif ends.shape == (2,):
        low = ends[0] - 1e-6 * step
        high = ends[1] + 1e-6 * step
        inside = np.flatnonzero((centres >= low) & (centres <= high))
    if not len(inside):
        raise ValueError(
            f"{name} must be a number, or two in rising order, that selects some of "
            f"the spectrum's {centres[0]:g} to {centres[-1]:g} {unit}; got {value!r}."
        )
    return slice(inside[0], inside[-1] + 1)


def _check_tfr(tfr: EpochsTFR, freqs: ArrayLike | None) -> Layout:
    if freqs is not None:
        raise ValueError("An EpochsTFR has its own frequencies. Leave freqs out.")
    if np.iscomplexobj(tfr.data) or tfr.data.ndim != 4:
        raise ValueError(
            "The bootstrap needs real values, without tapers. Compute the spectrum "
            "with output='power'."
        )
    return Layout(
        info=tfr.info,
        times=tfr.times,
        events=tfr.events,
        event_id=tfr.event_id,
        metadata=tfr.metadata,
        selection=tfr.selection,
        drop_log=tfr.drop_log,
    ).copy()


def _quantity(tfr: EpochsTFR) -> str:
    if tfr.baseline is not None:
        return "change from baseline"
    return read_contents(tfr).quantity


def _find_conditions(layout: Layout, conditions: Any) -> dict[str, np.ndarray]:
    """Return the epochs of each condition, by its name."""
    if conditions is None:
        codes = layout.events[:, 2]
        members = {
            name: np.flatnonzero(codes == code)
            for name, code in layout.event_id.items()
            if code in codes
        }
    else:
        listed = [conditions] if isinstance(conditions, str) else list(conditions)
        names = [
            name_condition(item, f"Selection {i}") for i, item in enumerate(listed)
        ]
        members = {
            name: select_epochs(layout, item)
            for name, item in zip(names, listed, strict=True)
        }
    if not members:
        raise ValueError("There is no condition. Name at least one that has epochs.")
    for name, epochs in members.items():
        if len(epochs) < 2:
            raise ValueError(
                f"Condition {name!r} has {len(epochs)} epochs, and the bootstrap needs "
                "at least two. Check the selection and the drop_log."
            )
        if len(epochs) < _FEW_EPOCHS:
            warn(
                f"Condition {name!r} has only {len(epochs)} epochs. Under "
                f"{_FEW_EPOCHS}, bootstrap intervals are too narrow."
            )
    return members


def _slice_hilbert(
    source: IMFSource, grid: Grid, cut: _Cut, n_jobs: int | None
) -> np.ndarray:
    """Slice each block's spectra as they are made, so that they are never all held."""
    shape = (*source.layout.shape[:2], len(cut.points))
    check_memory(24.0 * np.prod(shape), "The slices", "Pick fewer channels.")
    values = np.empty(shape)
    smoother = Smoother(grid, "auto")
    for block, part in source.map(
        _slice_block, grid, smoother, cut, n_jobs=n_jobs, message="Hilbert spectrum"
    ):
        values[block] = part
    return values


def _slice_block(
    imfs: np.ndarray, grid: Grid, smoother: Smoother, cut: _Cut
) -> np.ndarray:
    spectra, _ = hilbert_spectrum(imfs, grid, "power", "hilbert")
    return np.stack([cut(smoother(epoch)) for epoch in spectra])


def _check_values(values: np.ndarray, ch_names: list[str]) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        epoch, channel, _ = np.argwhere(~finite)[0]
        raise ValueError(
            f"The spectrum is not finite in epoch {epoch}, channel "
            f"{ch_names[channel]!r}. If zeros were turned into ratios, smooth it first."
        )
    if np.mean(values == 0) > 0.5:
        warn(
            "Most trials add exactly nothing to this slice, so its intervals are not "
            "reliable. Smooth the spectrum, or average over a wider range."
        )
