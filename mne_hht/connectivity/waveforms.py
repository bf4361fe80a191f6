"""The undivided signals behind IMFs, which show delays and lost rank."""

from dataclasses import dataclass, replace

import numpy as np

from .._utils.blocks import cut_blocks
from .._utils.parallel import check_interrupt
from ..imf.decomposition import Decomposition


@dataclass(frozen=True)
class Waveforms:
    """Each channel's IMFs and residual added up, without each stretch's mean."""

    data: np.ndarray  # (n_channels, n_epochs, n_times), in the channel's deviations
    deviations: np.ndarray  # of each channel, in its own unit
    imf_deviations: np.ndarray  # the same without the residual: the unit of the bins
    types: np.ndarray
    stretches: tuple[slice, ...]
    sfreq: float

    @classmethod
    def of(cls, imfs: Decomposition) -> "Waveforms":
        """Add up a decomposition, into single precision."""
        layout = imfs.layout
        n_epochs, n_channels, n_times = layout.shape
        data = np.zeros((n_channels, n_epochs, n_times), np.float32)
        sizes = np.zeros((2, n_epochs, n_channels))
        for block in cut_blocks(layout.shape, min_series=1):
            check_interrupt()
            summed = imfs.read(block).sum(axis=2, dtype=float)
            whole = summed + imfs.read_residual(block)
            centred = np.zeros_like(summed)
            for stretch in layout.stretches:
                part = whole[..., stretch]
                centred[..., stretch] = part - part.mean(axis=2, keepdims=True)
            size = centred.std(axis=2)
            sizes[:, block.epochs, block.channels] = size, summed.std(axis=2)
            centred /= np.where(size > 0, size, np.inf)[..., None]
            data[block.channels, block.epochs] = centred.swapaxes(0, 1)
        deviations, of_imfs = np.sqrt(np.mean(sizes**2, axis=1))
        data *= (sizes[0] / np.where(deviations > 0, deviations, np.inf)).T[..., None]
        types = np.array(layout.info.get_channel_types())
        return cls(
            data=data,
            deviations=deviations,
            imf_deviations=of_imfs,
            types=types,
            stretches=layout.stretches,
            sfreq=layout.sfreq,
        )

    def select(self, epochs: np.ndarray | None) -> "Waveforms":
        """Keep some epochs; None keeps all."""
        return self if epochs is None else replace(self, data=self.data[:, epochs])
