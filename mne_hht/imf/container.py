"""The IMFs of epochs, with all that the epochs knew."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np

from .._utils.checks import Verbose
from .._utils.docs import fill_doc
from .._utils.files import PathLike
from .._utils.messages import logger, verbose
from . import summary
from .decomposition import Decomposition
from .trials import cut_trials

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


class EpochsIMF:
    """The intrinsic mode functions (IMFs) of epochs.

    :func:`decompose` and :func:`read_imfs` make one. Index it as you would index
    Epochs: by position, event name, tag or metadata query.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> imfs = mne_hht.decompose(epochs, "emd", max_imfs=4)
    >>> imfs["flicker"].get_data().shape  # epochs, channels, IMFs, times
    (8, 4, 4, 768)
    >>> np.allclose(imfs.to_epochs().get_data(units="uV"), epochs.get_data(units="uV"))
    True
    """

    def __init__(self, decomposition: Decomposition) -> None:
        self._decomposition = decomposition

    @property
    def info(self) -> mne.Info:
        """The measurement info."""
        return self._decomposition.layout.info

    @property
    def ch_names(self) -> list[str]:
        """The channels' names."""
        return self._decomposition.layout.ch_names

    @property
    def times(self) -> np.ndarray:
        """The samples' times in seconds."""
        return self._decomposition.layout.times

    @property
    def tmin(self) -> float:
        """The first sample's time in seconds."""
        return float(self.times[0])

    @property
    def tmax(self) -> float:
        """The last sample's time in seconds."""
        return float(self.times[-1])

    @property
    def events(self) -> np.ndarray:
        """The epochs' events, of shape (n_epochs, 3)."""
        return self._decomposition.layout.events

    @property
    def event_id(self) -> dict[str, int]:
        """The conditions' names and event codes."""
        return self._decomposition.layout.event_id

    @property
    def selection(self) -> np.ndarray:
        """Each epoch's index among the original events."""
        return self._decomposition.layout.selection

    @property
    def drop_log(self) -> tuple[tuple[str, ...], ...]:
        """For each original event, the reasons why its epoch was dropped, if it was."""
        return self._decomposition.layout.drop_log

    @property
    def metadata(self) -> Any:
        """A DataFrame with a row for each epoch, or None. It can be assigned."""
        return self._decomposition.layout.metadata

    @metadata.setter
    def metadata(self, table: Any) -> None:
        if table is not None:
            if (
                not hasattr(table, "set_axis")
                or table.ndim != 2
                or len(table) != len(self)
            ):
                raise ValueError(
                    f"metadata must be None or a DataFrame of {len(self)} rows."
                )
            table = table.copy().set_axis(self.selection)
        self._decomposition.layout.metadata = table

    @property
    def method(self) -> str:
        """The method of decomposition."""
        return self._decomposition.params["method"]

    @property
    def per(self) -> str | None:
        """What a multivariate method sifted together; see :func:`decompose`."""
        return self._decomposition.params["per"]

    @property
    def params(self) -> dict[str, Any]:
        """Every option of the decomposition, with the defaults filled in."""
        return deepcopy(self._decomposition.params)

    @property
    def n_imfs(self) -> np.ndarray:
        """Each series' true number of IMFs, of shape (n_epochs, n_channels)."""
        return self._decomposition.n_imfs.copy()

    @property
    def residual(self) -> np.ndarray:
        """A copy of what the IMFs leave, of shape (n_epochs, n_channels, n_times)."""
        return self._decomposition.read_residual()

    def get_data(self, picks: Any = None, *, copy: bool = True) -> np.ndarray:
        """Return the IMFs, fastest first, in the units of the input.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels to return. A type leaves out bad channels; None returns all.
        copy : bool
            If False, return a read-only view where that is possible.

        Returns
        -------
        imfs : ndarray, shape (n_epochs, n_channels, n_imfs, n_times)
            Series with fewer IMFs than others are padded with zeros.
        """
        imfs = self._decomposition
        return (imfs if picks is None else imfs.pick(picks)).read(copy=copy)

    def __len__(self) -> int:
        """Return the number of epochs."""
        return len(self.events)

    def __getitem__(self, item: Any) -> Self:
        """Select epochs as ``epochs[item]`` does."""
        return type(self)(self._decomposition.select(item))

    def __iter__(self) -> Iterator[np.ndarray]:
        """Yield each epoch's IMFs, of shape (n_channels, n_imfs, n_times)."""
        return self._decomposition.each_epoch()

    def copy(self) -> Self:
        """Return an independent copy.

        Returns
        -------
        imfs : EpochsIMF
            The copy. It takes no memory for the IMFs, which nothing can modify.
        """
        imfs = self._decomposition
        return type(self)(replace(imfs, layout=imfs.layout.copy()))

    def pick(self, picks: Any, exclude: str | Sequence[str] = ()) -> Self:
        """Keep some channels, in place like :meth:`mne.Epochs.pick`.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None keeps the good data channels.
        exclude : list of str | 'bads'
            Channels to leave out when picking by type.

        Returns
        -------
        imfs : EpochsIMF
            The modified object.
        """
        self._decomposition = self._decomposition.pick(picks, exclude)
        return self

    def crop(
        self,
        tmin: float | None = None,
        tmax: float | None = None,
        include_tmax: bool = True,
    ) -> Self:
        """Keep an interval of time, in place like :meth:`mne.Epochs.crop`.

        Parameters
        ----------
        tmin, tmax : float | None
            The interval in seconds. None is the start or the end of the epochs.
        include_tmax : bool
            Whether to keep the sample at ``tmax``.

        Returns
        -------
        imfs : EpochsIMF
            The modified object.
        """
        samples = self._decomposition.layout.crop(tmin, tmax, include_tmax)
        self._decomposition = self._decomposition.crop(samples)
        return self

    @verbose
    def epoch(
        self,
        events: np.ndarray,
        event_id: Any = None,
        tmin: float = -0.2,
        tmax: float = 0.5,
        *,
        metadata: "DataFrame | None" = None,
        verbose: Verbose = None,
    ) -> Self:
        """Cut the IMFs of a Raw into trials, as :class:`mne.Epochs` cuts the Raw.

        The sift's errors at the ends of a series then lie outside the trials. Trials
        that touch a BAD annotation or leave the recording are dropped, and no baseline
        is subtracted. See :ref:`continuous` for the tests that stay valid.

        The Raw's projectors are applied to each IMF. That needs all of their good
        channels, and modes that the channels share, as by ``'mvmd'`` or ``'memd'``.
        Otherwise a warning asks you to call ``raw.apply_proj()`` before you decompose.

        Parameters
        ----------
        events : ndarray, shape (n_events, 3)
            The events, as from :func:`mne.find_events` on the Raw.
        event_id : int | list of int | dict | None
            The events to use, with their names if a dict. None takes all.
        tmin, tmax : float
            The start and the end of a trial, in seconds from its event.
        metadata : pandas.DataFrame | None
            A row for each event.
        %(verbose)s

        Returns
        -------
        imfs : EpochsIMF
            The trials, which take no further memory for the IMFs.
        """
        imfs = self._decomposition
        return type(self)(cut_trials(imfs, events, event_id, tmin, tmax, metadata))

    def to_epochs(self, imfs: Any = None, residual: bool = True) -> mne.EpochsArray:
        """Sum IMFs into Epochs. The defaults give back the input.

        Parameters
        ----------
        imfs : int | array-like of int | slice | None
            The IMFs to sum, counted from 0. None takes all.
        residual : bool
            Whether to add the residual. Pass False to get the chosen IMFs alone.

        Returns
        -------
        epochs : mne.EpochsArray
            With the events and metadata of the input.
        """
        return self._decomposition.to_epochs(self._decomposition.mark(imfs), residual)

    @fill_doc
    def instantaneous(
        self, *, transform: str = "hilbert"
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each IMF's instantaneous amplitude, phase and frequency.

        Parameters
        ----------
        %(transform)s

        Returns
        -------
        amplitude : ndarray, shape (n_epochs, n_channels, n_imfs, n_times)
            In the units of the input. All three are zero for padded IMFs, and inside
            a Raw's BAD annotations.
        phase : ndarray, shape (n_epochs, n_channels, n_imfs, n_times)
            In radians, from -pi to pi, and zero at a peak.
        frequency : ndarray, shape (n_epochs, n_channels, n_imfs, n_times)
            The derivative of the phase, in Hz.
        """
        from ..waveform.selection import instantaneous_values

        return instantaneous_values(self._decomposition, transform)

    @verbose
    def to_data_frame(
        self, picks: Any = None, *, n_jobs: int | None = None, verbose: Verbose = None
    ) -> "DataFrame":
        """Return each IMF's mean frequency and power, a row for each.

        Parameters
        ----------
        %(picks_all)s
        %(run)s

        Returns
        -------
        table : pandas.DataFrame
            The columns are ``epoch`` (its position), ``condition``, ``channel``,
            ``imf``, ``frequency`` (in Hz, weighted by power) and ``power`` (the mean
            squared amplitude: A² for a sine of amplitude A). Padding has no row.
        """
        from ..waveform.selection import tabulate

        return tabulate(self._decomposition, picks, n_jobs)

    @verbose
    def select_band(
        self,
        fmin: float,
        fmax: float,
        *,
        by: str = "peak",
        on_missing: str = "drop",
        return_indices: bool = False,
        picks: Any = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> mne.EpochsArray | tuple[mne.EpochsArray, np.ndarray]:
        """Take from each series its strongest IMF whose frequency lies in a band.

        Parameters
        ----------
        fmin, fmax : float
            The band in Hz, with both ends.
        by : 'peak' | 'mode'
            An IMF's frequency is the peak of its Fourier spectrum, or the most common
            value of its instantaneous frequency.
        on_missing : 'drop' | 'zero' | 'raise'
            If a series has no such IMF: warn and drop its epoch, warn and make the
            series zero, or raise an error.
        return_indices : bool
            Whether to return which IMFs were taken.
        %(picks)s
        %(run)s

        Returns
        -------
        epochs : mne.EpochsArray
            The IMFs that were taken. Dropped epochs are noted in ``drop_log``.
        indices : ndarray, shape (n_epochs, n_channels)
            If asked for, the IMF of each series, dropped or not; -1 where it has none.
        """
        from ..waveform.selection import select_band

        epochs, indices = select_band(
            self._decomposition, fmin, fmax, by, on_missing, picks, n_jobs
        )
        return (epochs, indices) if return_indices else epochs

    @verbose
    def trend(
        self,
        *,
        alpha: float = 0.01,
        start: str = "after",
        return_indices: bool = False,
        picks: Any = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> mne.EpochsArray | tuple[mne.EpochsArray, np.ndarray]:
        """Return each series' slow trend, whose average is an evoked response.

        IMFs are added up from the fastest until a t-test finds that the mean of the
        sum is not zero. The slower IMFs and the residual are the trend. It lacks the
        fast parts of a response; see :ref:`methods-single_trials`.

        Parameters
        ----------
        alpha : float
            The level of the t-test. A larger one keeps faster IMFs in the trend.
        start : 'after' | 'at'
            Whether the trend starts after the IMF that moves the mean from zero, as in
            the paper, or at that IMF, which keeps more of an evoked response.
        return_indices : bool
            Whether to return where each trend starts.
        %(picks)s
        %(run)s

        Returns
        -------
        epochs : mne.EpochsArray
            The trends.
        indices : ndarray, shape (n_epochs, n_channels)
            If asked for, each trend's first IMF; ``n_imfs`` for the residual alone.
        """
        from ..waveform.trend import extract_trend

        epochs, indices = extract_trend(
            self._decomposition, alpha, start, picks, n_jobs
        )
        return (epochs, indices) if return_indices else epochs

    @fill_doc
    def plot(
        self,
        epoch: int = 0,
        picks: Any = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot one epoch's signal, IMFs and residual, stacked.

        Each IMF is labelled with its mean frequency in that epoch and channel, weighted
        by power, as in :meth:`to_data_frame`.

        Parameters
        ----------
        %(one_epoch)s
        %(show)s
        """
        from ..spectral.imf_means import mean_frequencies
        from ..viz.imfs import plot_imfs

        imfs, residual, layout = self._decomposition.one_epoch(epoch, picks)
        freqs = mean_frequencies(imfs, layout)
        return plot_imfs(imfs, residual, layout, epoch, axes, show, freqs=freqs)

    @verbose
    def save(
        self, fname: PathLike, *, overwrite: bool = False, verbose: Verbose = None
    ) -> None:
        """Write an HDF5 file for :func:`read_imfs`, whole or not at all.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``-imf.h5``.
        overwrite : bool
            Whether to replace an existing file.
        %(verbose)s
        """
        from .file_format import write_file

        logger.info(f"Wrote {write_file(fname, self._decomposition, overwrite)}")

    def __repr__(self) -> str:
        """Summarise in one line."""
        return summary.as_text(self._decomposition)

    def _repr_html_(self) -> str:
        return summary.as_html(self._decomposition)
