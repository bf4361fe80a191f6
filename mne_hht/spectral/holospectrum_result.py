"""The container of a holospectrum."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._utils.docs import fill_doc

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(eq=False, repr=False)
class Holospectrum:
    """Power by carrier and modulation frequency, which :func:`holospectrum` computes.

    Attributes
    ----------
    info : mne.Info
        The channels.
    data : ndarray, shape (n_channels, n_freqs, n_am_freqs)
        The squared amplitude of the modulation in each cell, in the data's unit
        squared. It is no density: a wider cell holds more.
    freqs : ndarray, shape (n_freqs,)
        The carrier's frequencies in Hz.
    am_freqs : ndarray, shape (n_am_freqs,)
        The frequencies of its amplitude modulation in Hz.
    nave : int
        The number of epochs in the mean.
    params : dict
        The options, with those of both sifts.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(10_000) / 500
    >>> theta = np.cos(2 * np.pi * 6 * times)
    >>> gamma = 0.3 * (1 + 0.5 * theta) * np.cos(2 * np.pi * 70 * times)
    >>> noise = np.random.default_rng(0).normal(0, 0.05, len(times))
    >>> raw = mne.io.RawArray([theta + gamma + noise], mne.create_info(["A"], 500.0, "eeg"))
    >>> spectrum = mne_hht.holospectrum(raw, [50, 70, 90], [3, 6, 9, 12])
    >>> spectrum.data.shape
    (1, 3, 4)
    >>> figure = spectrum.plot()
    """

    info: mne.Info
    data: np.ndarray
    freqs: np.ndarray
    am_freqs: np.ndarray
    nave: int
    params: dict[str, Any]

    @property
    def ch_names(self) -> list[str]:
        """The channels' names."""
        return list(self.info["ch_names"])

    @fill_doc
    def plot(
        self,
        picks: Any = None,
        *,
        relative: bool = False,
        axes: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the mean over some channels.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels, of one type. None takes all.
        relative : bool
            Whether to show each cell as a share of its carrier frequency's sum. That
            keeps fast carriers visible beside slow ones, which have far more power.
        %(axes)s
        %(show)s
        """
        from ..viz.holospectrum import plot_holospectrum

        arrays = self.data, self.info, self.freqs, self.am_freqs
        return plot_holospectrum(*arrays, picks, relative, axes, show)

    def __repr__(self) -> str:
        """Summarise in one line."""
        return (
            f"<Holospectrum | {len(self.data)} channels, {len(self.freqs)} carriers of "
            f"{self.freqs[0]:.3g} to {self.freqs[-1]:.3g} Hz, {len(self.am_freqs)} "
            f"modulations of {self.am_freqs[0]:.3g} to {self.am_freqs[-1]:.3g} Hz, "
            f"nave: {self.nave}>"
        )
