"""The answer of `find_effects`."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._mne.layout import Layout
from ..._utils.checks import Verbose, check_option, check_positive
from ..._utils.docs import fill_doc
from ..._utils.files import PathLike
from ..._utils.messages import list_some, verbose
from ..._utils.templates import render
from ...contrasts.result import ClusterResult
from ..scope import Limits, Span
from ..sizes import Region, Size, jackknife
from .containers import wrap_view
from .picture import make_picture
from .record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_COLUMNS = {
    "view": object, "sign": int, "p_value": float, "significant": bool, "channels": object,
    "fmin": float, "fmax": float, "tmin": float, "tmax": float, "peak_channel": object,
    "peak_freq": float, "peak_time": float, "size": float, "unit": object,
}  # fmt: skip
_SLACK = 0.05  # of what was searched, by which a region may pass it, as by rounding


class Effects:
    """What :func:`find_effects` found.

    Print it for the finding in words. A p-value says that there is an effect; it does not
    vouch for the effect's onset, its edges or any one channel.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> effects = mne_hht.find_effects(epochs, ("flicker", "rest"), fmin=10, fmax=30, rng=0)
    >>> print(effects.summary)
    Power is higher in 'flicker' than in 'rest' (p = ...
    >>> size = effects.size("F3", fmin=19, fmax=21)
    >>> print(size.low > 0, size.unit)
    True dB
    >>> figure = effects.plot()
    """

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def p_value(self) -> float:
        """The smallest p-value, corrected for the whole search; 1 if there is no cluster."""
        findings = self._record.findings
        return findings[0].p_value if findings else 1.0

    @property
    def summary(self) -> str:
        """The finding in a few sentences."""
        return self._record.summary

    @property
    def methods(self) -> str:
        """A methods paragraph for this very analysis, and its references."""
        return self._record.methods

    @cached_property
    def views(self) -> dict[str, ClusterResult]:
        """Each view's :class:`ClusterResult`, with p-values that are corrected for all.

        Its ``observed`` holds MNE's containers: each condition's mean amplitude in the
        data's unit, frequency in Hz, or the measure itself. For ``'ses'`` that is 1 - rho,
        with each pair's ``rho``, ``delay`` and ``jitter`` in ``attrs``. Its ``params``
        has all that the result depends on.
        """
        setup, views = self._record.setup, self._record.views
        return {
            name: wrap_view(setup, view, self._record.warnings)
            for name, view in views.items()
        }

    def to_data_frame(self, *, per: str = "effect") -> "DataFrame":
        """Return the significant effects, best first, or else the one that came nearest.

        Parameters
        ----------
        per : 'effect' | 'subject'
            What a row is. For a test of subjects, ``'subject'`` gives each one's value of
            each effect, in the columns ``effect``, ``subject``, ``group``, ``value`` and
            ``unit``.

        Returns
        -------
        table : pandas.DataFrame
            Clusters of several views that show one effect are one row. The columns are
            the ``view`` that shows the effect best; its ``sign``, which is +1 for any F;
            ``p_value`` and ``significant``; its ``channels``, strongest first; ``fmin``,
            ``fmax``, ``tmin`` and ``tmax``, between which most of it lies;
            ``peak_channel``, ``peak_freq`` and ``peak_time``; and its ``size`` and ``unit``
            in that region of the peak's channel. The region was chosen for being strong,
            so this size tends to be too large. Some measures add a column with each
            condition's value there, as a dict: ``imcoh``, ``wpli``, or ``rho`` with the
            ``delay`` and the ``jitter`` in seconds.
        """
        import pandas as pd

        check_option("per", per, ("effect", "subject"))
        findings, group = self._record.findings, self._record.setup.group
        if per == "effect":
            rows = [
                vars(finding) | {"channels": list(finding.channels)}
                for finding in findings
            ]
            table = pd.DataFrame(rows, columns=list(_COLUMNS))
            for quantity in dict.fromkeys(q for f in findings for q in f.levels):
                table[quantity] = [
                    dict(finding.levels[quantity]) for finding in findings
                ]
            numbers = {k: kind for k, kind in _COLUMNS.items() if kind is not object}
            return table.astype(numbers).rename_axis("effect")
        if group is None:
            raise ValueError(
                "This is a test of one subject's trials, so it has no subjects."
            )
        values = [
            (index, name, cell, value, finding.subject_unit)
            for index, finding in enumerate(findings)
            if finding.subject_values is not None
            for name, cell, value in zip(
                group.names, group.cells, finding.subject_values, strict=True
            )
        ]
        columns = ["effect", "subject", "group", "value", "unit"]
        return pd.DataFrame(values, columns=columns).astype({"value": float})

    def size(
        self,
        picks: Any = None,
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
        confidence: float = 0.95,
    ) -> Size:
        """Return the size of the tested effect in a region, with its interval.

        The interval holds only for a region that you chose before you saw the result.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels by name, type or index, or the pairs by name or index. None takes
            all that were tested.
        fmin, fmax : float | None
            The band in Hz. None is the end of what was searched.
        tmin, tmax : float | None
            The times in seconds, likewise.
        confidence : float
            The interval's level.

        Returns
        -------
        size : tuple
            With the fields ``value``, ``low``, ``high`` and ``unit``. For power it is the
            ratio of the first condition to the second, or to the baseline, in dB; for a
            slope, dB per unit of the variable. For the other measures it is a difference:
            in pairwise phase consistency (PPC), the square of phase locking without its
            bias; in imaginary coherence; in the debiased squared wPLI; or in the share of
            matched ridges. With more than two levels, it is the largest difference between them.
        """
        setup, units = self._record.setup, self._record.units
        extent, weights = setup.extent, setup.contrast.comparisons
        confidence = check_positive("confidence", confidence, below=1)
        fmin, fmax, tmin, tmax, *_ = Limits.check(fmin, fmax, tmin, tmax)
        band = _within("fmin and fmax", (fmin, fmax), (extent.fmin, extent.fmax), "Hz")
        times = _within("tmin and tmax", (tmin, tmax), extent.window, "s")
        info = setup.rows.info
        if setup.rows.pairs is not None:
            info = mne.create_info(setup.rows.names, 1.0, "eeg")
        rows, _ = Layout.of_channels(info).pick(
            slice(None) if picks is None else picks, ()
        )
        main_view = next(iter(self._record.views.values()))
        if not main_view.resolves_frequency:
            _require_whole("fmin and fmax", band, (extent.fmin, extent.fmax))
            if len(main_view.times) == 1:
                _require_whole("tmin and tmax", times, extent.window)
        estimator = setup.measure.estimator(
            units, Region(rows, *band, *times), main_view.name
        )
        _, kinds = np.unique(units.matrix, axis=0, return_inverse=True)
        value, half = jackknife(estimator, kinds, weights, confidence)
        value = abs(value) if len(weights) > 1 else value
        return Size(value, value - half, value + half, setup.contrast.unit)

    @fill_doc
    def plot(self, effect: int = 0, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot an effect at its strongest channel, or the data if there is no effect.

        The panels show each condition, how they differ, and where on the head. The outline
        marks significant clusters, whose edges are not themselves significant. A test of
        subjects adds each subject's value.

        Parameters
        ----------
        effect : int
            The row of :meth:`to_data_frame`.
        axes : list of Axes | None
            One for each condition, and two more; three more for subjects. For ``'ses'``,
            four, or five for subjects. None makes a new figure.
        %(show)s
        """
        from ...viz.effects import plot_effect

        return plot_effect(make_picture(self._record, effect), axes, show)

    @verbose
    def save(
        self, fname: PathLike, *, overwrite: bool = False, verbose: Verbose = None
    ) -> None:
        """Write an HDF5 file for :func:`read_effects`, whole or not at all.

        So that :meth:`size` works, the file of one subject holds the trials, resampled to
        the band. That of several holds each subject's mean maps.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``-effects.h5``.
        overwrite : bool
            Whether to replace a file of that name.
        %(verbose)s
        """
        from .file_format import write_record

        write_record(fname, self._record, overwrite)

    def __repr__(self) -> str:
        """Summarise in one line."""
        count = sum(finding.significant for finding in self._record.findings)
        return (
            f"<Effects | {count} significant, p = {self.p_value:.3g}, {self.summary}>"
        )

    def __str__(self) -> str:
        """Return the summary."""
        return self.summary

    def _repr_html_(self) -> str:
        """Show the summary and the table."""
        header, *rows = table_rows(self)
        return render(
            "contrasts/result.html.jinja",
            n_significant=len(rows),
            summary=self.summary,
            header=header,
            rows=rows,
        )


@verbose
def read_effects(fname: PathLike, *, verbose: Verbose = None) -> Effects:
    """Read a file that :meth:`Effects.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file.
    %(verbose)s

    Returns
    -------
    effects : Effects
        The result, as it was saved.

    Examples
    --------
    >>> import tempfile
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> effects = mne_hht.find_effects(epochs, ("flicker", "rest"), fmin=10, fmax=30, rng=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     effects.save(f"{folder}/flicker-effects.h5")
    ...     again = mne_hht.read_effects(f"{folder}/flicker-effects.h5")
    >>> again.summary == effects.summary
    True
    """
    from .file_format import read_record

    return Effects(read_record(fname))


def table_rows(effects: Effects) -> list[list[str]]:
    """Return a header and the table as text, for a reader."""
    is_resolved = all(
        view.resolves_frequency for view in effects._record.views.values()
    )
    header = [
        "p",
        "Size",
        "Strongest at",
        "Frequency (Hz)",
        "Time (s)",
        "Extent",
        "View",
    ]
    return [header] + [
        [
            f"{row.p_value:.3g}" + ("" if row.significant else " (not significant)"),
            f"{row.size:+.3g} {row.unit}",
            f"{row.peak_channel}, {row.peak_freq:.3g} Hz"
            if is_resolved
            else row.peak_channel,
            f"{row.fmin:.3g} to {row.fmax:.3g}",
            f"{row.tmin:.2f} to {row.tmax:.2f}",
            list_some(row.channels, 4),
            row.view,
        ]
        for row in effects.to_data_frame().itertuples()
    ]


def _require_whole(name: str, given: Span, searched: Span) -> None:
    """Refuse a part of what a measure gives one value for."""
    if not np.allclose(
        given, searched, rtol=0, atol=_SLACK * (searched[1] - searched[0])
    ):
        raise ValueError(
            f"This measure has one value for all that was searched, {searched[0]:.4g} to "
            f"{searched[1]:.4g}. Leave {name} out, or give them to find_effects."
        )


def _within(name: str, given: Any, searched: Any, unit: str) -> tuple[float, float]:
    """Fill in a user's limits, which must lie in what was searched or close to it."""
    low = searched[0] if given[0] is None else given[0]
    high = searched[1] if given[1] is None else given[1]
    slack = _SLACK * (searched[1] - searched[0])
    if not searched[0] - slack <= low <= high <= searched[1] + slack:
        raise ValueError(
            f"{name} must lie within what was searched, {searched[0]:.4g} to "
            f"{searched[1]:.4g} {unit}; got {low:g} and {high:g}."
        )
    return low, high
