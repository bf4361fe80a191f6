"""Read Epochs, Evoked or Raw as arrays, a few epochs at a time, leaving them as is."""

from copy import copy
from typing import Any

import mne
import numpy as np

from .._utils.messages import quiet
from .annotations import find_stretches, with_pauses
from .layout import Layout, plain_baseline

_SHORTEST_STRETCH = 8  # samples, the fewest that can be sifted


class Signals:
    """The picked channels of an MNE object; an Evoked or a Raw is one epoch."""

    def __init__(
        self, inst: Any, picks: Any = None, reject_by_annotation: bool = True
    ) -> None:
        if isinstance(inst, mne.BaseEpochs):
            # Finding the bad epochs drops them, so that is done in a copy.
            inst = inst if inst.preload else inst.copy().drop_bad()
            layout = Layout.of(inst)
        elif isinstance(inst, mne.Evoked | mne.io.BaseRaw):
            name = getattr(inst, "comment", None) or "1"
            event = np.array([[getattr(inst, "first_samp", 0), 0, 1]])
            layout = Layout(
                info=inst.info,
                times=inst.times,
                events=event,
                event_id={name: 1},
                metadata=None,
                selection=np.arange(1),
                drop_log=((),),
            )
            layout = layout.copy()
            if isinstance(inst, mne.Evoked):
                layout.nave = inst.nave
                layout.baseline = plain_baseline(inst.baseline)
            else:
                layout.continuous = True
                layout.annotations = with_pauses(inst)
                if reject_by_annotation:
                    layout.bounds = find_stretches(
                        inst, layout.annotations, _SHORTEST_STRETCH
                    )
        else:
            refuse_source_estimate(inst)
            raise TypeError(
                f"Expected Epochs, Evoked or Raw, got {type(inst).__name__}. For an "
                "array, use decompose_array or wrap it in mne.EpochsArray."
            )
        require_epochs(layout)
        self.inst = inst
        self._picks, self.layout = layout.pick(picks)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""
        return self.layout.shape

    def pick(self, picks: Any) -> "Signals":
        """Keep some of the picked channels; None keeps the good data channels."""
        picked = copy(self)
        indices, picked.layout = self.layout.pick(picks)
        picked._picks = self._picks[indices]
        return picked

    def select(self, item: Any) -> "Signals":
        """Keep the epochs that ``epochs[item]`` would."""
        chosen = copy(self)
        indices, chosen.layout = self.layout.select(item)
        chosen.inst = self.inst[indices]
        return chosen

    def read(self, epochs: slice) -> np.ndarray:
        """Return those epochs as float64, possibly as a view not to be written to."""
        if isinstance(self.inst, mne.BaseEpochs):
            with quiet():
                data = self.inst.get_data(item=epochs, copy=False)
            if not np.array_equal(self._picks, np.arange(data.shape[1])):
                data = data[:, self._picks]
        else:
            data = self.inst.get_data(self._picks)[None]
        return np.asarray(require_real(data), float)

    def read_samples(self, samples: slice) -> np.ndarray:
        """Return a run of a recording's samples as one epoch, and read no others."""
        if isinstance(self.inst, mne.io.BaseRaw):
            data = self.inst.get_data(self._picks, samples.start, samples.stop)[None]
        else:  # summed IMFs
            with quiet():
                data = self.inst.get_data(copy=False)[:, self._picks, samples]
        return np.asarray(require_real(data), float)


def refuse_source_estimate(inst: Any) -> None:
    """Tell the owner of source estimates, one or a list, the way that works."""
    first = inst[0] if isinstance(inst, list | tuple) and inst else inst
    if hasattr(first, "vertices") and hasattr(first, "tstep"):
        raise TypeError(
            f"Expected Epochs, Evoked or Raw, got a {type(first).__name__}. Decompose "
            "the sensors' epochs together and pass each imfs.to_epochs(k, "
            "residual=False) through the inverse operator, or wrap the result of "
            "mne.extract_label_time_course in mne.EpochsArray. The tutorial 'Source "
            "space' (plot_06_source_space.py) shows both."
        )


def require_epochs(layout: Layout) -> None:
    """Refuse an empty set of epochs."""
    if len(layout.events) == 0:
        raise ValueError(
            "There are no epochs: all were dropped or none was selected. Check the "
            "selection, and reject and drop_log."
        )


def require_real(data: np.ndarray) -> np.ndarray:
    """Refuse data that are not real numbers."""
    if data.dtype.kind == "c":
        raise TypeError(
            "The data are complex, but sifting needs real signals. Pass the real part, "
            "or the data from before apply_hilbert."
        )
    if data.dtype.kind not in "biuf":
        raise TypeError(f"The data must be real numbers, got dtype {data.dtype}.")
    return data
