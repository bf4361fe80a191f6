"""The cycles of a rhythm: their tables, and their frequency by phase."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import check_count, check_memory, check_option
from .._utils.docs import fill_doc
from .cycle_shape import align_to_period, align_to_phase

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_SHAPE = ("amplitude", "rise_fraction", "peak_fraction")


class Cycles:
    """The cycles of a rhythm, which :func:`find_cycles` finds.

    ``len(cycles)`` counts them.

    Attributes
    ----------
    ch_names : list of str
        The channels.
    burst_thresholds : ndarray, shape (n_channels,)
        The least amplitude of a cycle in a burst, in the data's unit.
    params : dict
        The options, with those of the sift under ``'decomposition'``, and under
        ``'upsampling'`` the factor by which the sampling rate was raised.

    Examples
    --------
    The cycles of a simulated sine rise for half of their period.

    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(1000) / 250
    >>> wave = np.sin(2 * np.pi * 10 * times)
    >>> raw = mne.io.RawArray([wave], mne.create_info(["A"], 250.0, "eeg"))
    >>> table = mne_hht.find_cycles(raw, 8, 12).to_data_frame()
    >>> print(table["rise_fraction"].median().round(2))
    0.5
    """

    def __init__(
        self,
        layout: Layout,
        cycles: np.ndarray,
        bursts: np.ndarray,
        thresholds: np.ndarray,
        signal: np.ndarray,
        sfreq: float,
        params: dict[str, Any],
    ) -> None:
        self._layout, self._cycles = layout, cycles
        self._bursts, self._signal = bursts, signal
        self._sfreq = sfreq  # of the signal, in whose samples the cycles are measured
        self.ch_names = list(layout.ch_names)
        self.burst_thresholds, self.params = thresholds, params

    def to_data_frame(self, *, per: str = "cycle") -> "DataFrame":
        """Return a table with a row for each cycle, or for each burst.

        Parameters
        ----------
        per : 'cycle' | 'burst'
            What a row is.

        Returns
        -------
        table : pandas.DataFrame
            In order of epoch, channel and time, with the columns below and then the
            epochs' metadata. A column of the metadata whose name is taken gets the
            prefix ``metadata_``.

        Notes
        -----
        ==================  ===========================================================
        ``epoch``           The epoch's position, from 0.
        ``condition``       The name of its event.
        ``channel``         The channel's name.
        ``imf``             The IMF that holds the rhythm there.
        ``time``            The rising zero crossing at the start, in s.
        ``period``          The time to the next one, in s.
        ``frequency``       One over the period, in Hz.
        ``amplitude``       Half the height from trough to peak, in the data's unit.
        ``rise_fraction``   The share of the period spent rising from trough to peak.
        ``peak_fraction``   The share spent above zero, which for signals is the
                            cycle's mean. Both are 0.5 for a sine, and are biased
                            towards it; :func:`find_cycles` says how far.
        ``well_formed``     Whether the phase advances throughout the cycle. Only then
                            is the shape to be trusted.
        ``burst``           The row of its burst in the table of bursts, or -1.
        ==================  ===========================================================

        A burst has ``duration`` (s) and ``n_cycles`` in place of ``period``,
        ``well_formed`` and ``burst``. Its frequency is the one over the other, and its
        amplitude and fractions are the means of its cycles.
        """
        check_option("per", per, ("cycle", "burst"))
        cycles, sfreq = self._cycles, self._sfreq
        if per == "cycle":
            period = cycles["period"] / sfreq
            columns = {"period": period, "frequency": 1 / period}
            columns |= {name: cycles[name] for name in (*_SHAPE, "well_formed")}
            return self._tabulate(cycles, columns | {"burst": self._bursts})
        cycles = cycles[self._bursts >= 0]
        burst = self._bursts[self._bursts >= 0]
        count = np.bincount(burst)
        duration = np.bincount(burst, cycles["period"]) / sfreq
        columns = {"duration": duration, "n_cycles": count}
        columns["frequency"] = count / duration
        columns |= {name: np.bincount(burst, cycles[name]) / count for name in _SHAPE}
        return self._tabulate(cycles[np.cumsum(count) - count], columns)

    @fill_doc
    def phase_align(self, n_phases: int = 48, *, picks: Any = None) -> "DataFrame":
        """Return each well-formed cycle's instantaneous frequency at common phases.

        Cycles of any length can then be averaged and compared
        :cite:p:`quinn2021shape`. A sine's frequency is the same at every phase; any
        other wave is fast where it is narrow or steep. This is the frequency of the IMF,
        which lacks the highest harmonics, so it understates a sharp edge.

        Parameters
        ----------
        n_phases : int
            The number of phases, at most 1,000.
        %(picks_all)s

        Returns
        -------
        frequency : pandas.DataFrame, shape (n_well_formed, n_phases)
            In Hz. The index is the cycle's row in :meth:`to_data_frame`, so
            ``frequency.groupby(table["condition"]).mean()`` works. The columns are the
            phases in radians: -π/2 at the rising zero crossing, about 0 at the peak,
            π/2 at the falling crossing and about π at the trough.
        """
        import pandas as pd

        n_phases = check_count("n_phases", n_phases, 2, 1000)
        rows = self._well_formed(picks)
        check_memory(
            8.0 * len(rows) * n_phases,
            "The aligned cycles",
            "Use fewer phases, or pick fewer channels.",
        )
        phases, frequency = align_to_phase(self._cycles[rows], self._signal, n_phases)
        frequency *= self._sfreq
        return pd.DataFrame(frequency, rows, pd.Index(phases, name="phase"), copy=False)

    @fill_doc
    def plot(
        self, picks: Any = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the well-formed cycles' frequency by phase, and their shape.

        Each condition has its own colour.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels whose cycles to pool. None takes all.
        axes : list of Axes | None
            Three axes: for the mean frequency by phase, the mean wave, and
            the rise fractions. None makes a new figure.
        %(show)s
        """
        from ..viz.cycles import plot_cycles

        aligned = self.phase_align(picks=picks)
        cycles = self._cycles[aligned.index]
        epoch = cycles["series"] // len(self._layout.ch_names)
        conditions = np.array(name_conditions(self._layout), object)[epoch]

        def waves(some: np.ndarray, n_points: int) -> np.ndarray:
            return align_to_period(some, self._signal, n_points)

        return plot_cycles(cycles, waves, conditions, aligned, axes, show)

    def __len__(self) -> int:
        """Return the number of cycles."""
        return len(self._cycles)

    def __repr__(self) -> str:
        """Summarise in one line."""
        n_epochs, n_channels, _ = self._layout.shape
        return (
            f"<Cycles | {len(self)} cycles of {self.params['fmin']:g} to "
            f"{self.params['fmax']:g} Hz, {self._cycles['well_formed'].sum()} well formed"
            f", {self._bursts.max(initial=-1) + 1} bursts, in {n_epochs} epochs x "
            f"{n_channels} channels>"
        )

    def _well_formed(self, picks: Any) -> np.ndarray:
        wanted = self._cycles["well_formed"]
        if picks is not None:
            channel = self._cycles["series"] % len(self._layout.ch_names)
            wanted = wanted & np.isin(channel, self._layout.pick(picks, ())[0])
        return np.flatnonzero(wanted)

    def _tabulate(
        self, cycles: np.ndarray, values: dict[str, np.ndarray]
    ) -> "DataFrame":
        """Put where each of ``cycles`` lies before its values, and metadata after."""
        import pandas as pd

        layout = self._layout
        epoch, channel = np.divmod(cycles["series"], len(layout.ch_names))
        places = {
            "epoch": epoch,
            "condition": pd.Index(name_conditions(layout))[epoch],
            "channel": pd.Index(layout.ch_names)[channel],
            "imf": cycles["imf"],
            "time": layout.times[0] + cycles["start"] / self._sfreq,
        }
        table = pd.DataFrame(places | values)
        if layout.metadata is None:
            return table
        extra = layout.metadata.iloc[epoch].reset_index(drop=True)
        for name in table.columns.intersection(extra.columns):
            free = f"metadata_{name}"
            while free in extra:
                free = f"metadata_{free}"
            extra = extra.rename(columns={name: free})
        return pd.concat([table, extra], axis=1)


def name_conditions(layout: Layout) -> list[str]:
    """Return the name of each epoch's event."""
    names = {code: name for name, code in layout.event_id.items()}
    return [names.get(code, str(code)) for code in layout.events[:, 2]]
