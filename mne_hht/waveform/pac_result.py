"""The outcome of testing pairs of IMFs for phase-amplitude coupling."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._mne.layout import Layout
from .._utils.docs import fill_doc
from .pac_sums import N_BINS

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class IMFCoupling:
    """Phase-amplitude coupling of pairs of IMFs, which :func:`imf_pac` computes.

    Each tested pair of each channel is a row, in :meth:`to_data_frame` and in the
    arrays here. ``len(coupling)`` counts them.

    Attributes
    ----------
    p_values : ndarray, shape (n_rows,)
        Corrected over all rows.
    significant : ndarray of bool, shape (n_rows,)
        Whether the p-value is at most ``alpha``.
    profiles : ndarray, shape (n_rows, 18)
        The fast IMF's mean amplitude at each of ``phases``, in the data's unit.
    phases : ndarray, shape (18,)
        The centres of the bins of phase, in radians: 0 is the slow wave's peak, and ±π
        its trough.
    freqs : ndarray, shape (n_channels, n_imfs)
        Each IMF's mean frequency in Hz, or 0 where a channel has no such IMF.
    ch_names : list of str
        The channels.
    params : dict
        The options, with those of the sift under ``'decomposition'``.

    Examples
    --------
    Simulated gamma is strongest at the peak of theta, which is phase 0.

    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(10_000) / 500
    >>> theta = np.cos(2 * np.pi * 6 * times)
    >>> gamma = 0.3 * (1 + 0.5 * theta) * np.cos(2 * np.pi * 70 * times)
    >>> noise = np.random.default_rng(0).normal(0, 0.05, len(times))
    >>> raw = mne.io.RawArray([theta + gamma + noise], mne.create_info(["A"], 500.0, "eeg"))
    >>> coupling = mne_hht.imf_pac(raw, phase_band=(4, 8), amplitude_band=(50, 90), rng=0)
    >>> print(abs(coupling.to_data_frame()["preferred_phase"][0]) < 0.1)
    True
    >>> figure = coupling.plot()
    """

    def __init__(
        self,
        layout: Layout,
        freqs: np.ndarray,
        channel: np.ndarray,
        columns: dict[str, np.ndarray],
        profiles: np.ndarray,
        params: dict[str, Any],
    ) -> None:
        self._layout = layout
        self._channel = channel
        self._columns = columns
        self.p_values, self.significant = columns["p_value"], columns["significant"]
        self.profiles = profiles
        self.freqs = freqs
        self.params = params
        self.phases = 2 * np.pi * (np.arange(N_BINS) + 0.5) / N_BINS - np.pi
        self.ch_names = list(layout.ch_names)

    def to_data_frame(self) -> "DataFrame":
        """Return a table with a row for each tested pair of IMFs of each channel.

        Returns
        -------
        table : pandas.DataFrame
            With the columns below.

        Notes
        -----
        =====================  ========================================================
        ``channel``            The channel's name.
        ``phase_imf``          The index of the slow IMF.
        ``amplitude_imf``      The index of the fast IMF.
        ``phase_freq``         The slow IMF's mean frequency, in Hz.
        ``amplitude_freq``     The fast IMF's.
        ``depth``              The m of an amplitude ``1 + m cos(phase - preferred)``.
        ``preferred_phase``    The phase of the largest amplitude; 0 is the peak.
        ``modulation_index``   The index of :cite:t:`tort2010pac`, with 18 bins. It is
                               not what is tested, and is above zero even in noise.
        ``p_value``            That of the depth, corrected over all rows.
        ``significant``        Whether it is at most ``alpha``.
        =====================  ========================================================
        """
        import pandas as pd

        names = pd.Index(self._layout.ch_names)[self._channel]
        return pd.DataFrame({"channel": names} | self._columns)

    @fill_doc
    def plot(
        self, picks: Any = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot one channel: the depth of each pair, and the strongest pair by phase.

        The strongest pair is the deepest of those with the lowest p-value.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels to choose from; the one with the strongest pair is shown. None
            takes all.
        axes : list of Axes | None
            Two axes. None makes a new figure.
        %(show)s
        """
        from ..viz.pac import plot_coupling

        table = self.to_data_frame()
        if picks is not None:
            table = table[np.isin(self._channel, self._layout.pick(picks, ())[0])]
        alpha = self.params["alpha"]
        return plot_coupling(table, self.profiles, self.phases, alpha, axes, show)

    def __len__(self) -> int:
        """Return the number of tested pairs, over all channels."""
        return len(self.p_values)

    def __repr__(self) -> str:
        """Summarise in one line."""
        return (
            f"<IMFCoupling | {self.significant.sum()} of {len(self)} pairs of IMFs are "
            f"coupled at alpha {self.params['alpha']:g}, in {len(self.ch_names)} channels>"
        )
