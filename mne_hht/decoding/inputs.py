"""Epochs in the forms in which scikit-learn hands them to an estimator."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne.signals import Signals, require_real
from .._utils.checks import check_positive
from .._utils.messages import list_some, quiet
from ..imf.container import EpochsIMF
from ..imf.source import Input, resolve
from ..sift.options import JOINT_METHODS, has_own_filter

_MNE_TYPES = (mne.BaseEpochs, mne.Evoked, mne.io.BaseRaw, EpochsIMF)


class EstimatorInput(NamedTuple):
    """An estimator's ``X``. A fold of Epochs arrives as a list of single epochs."""

    parts: list[Any]
    sfreq: float | None
    named: bool  # False for an array, whose channels are known by position alone

    @classmethod
    def check(cls, X: Any, sfreq: float | None) -> "EstimatorInput":
        """Check ``X``, which must have ``sfreq`` if both it and that are known."""
        sfreq = None if sfreq is None else check_positive("sfreq", sfreq)
        parts = list(X) if isinstance(X, list | tuple) else [X]
        if not parts or not all(isinstance(part, _MNE_TYPES) for part in parts):
            return cls([_wrap(_check_array(X), sfreq or 1.0)], sfreq, False)
        sfreq = sfreq or parts[0].info["sfreq"]
        for part in parts:
            if not np.isclose(part.info["sfreq"], sfreq):
                raise ValueError(
                    f"X is sampled at {part.info['sfreq']:g} Hz, but {sfreq:g} Hz was "
                    "given or fitted. Resample it, or fit a new transformer."
                )
            _refuse_joint_sift(part)
        return cls(parts, sfreq, True)

    def pick(self, ch_names: list[str], picks: np.ndarray, named: bool) -> list[Input]:
        """Return ``ch_names[picks]`` of all epochs, by name if both sides have names."""
        chosen = [
            (part, _locate(part.ch_names, ch_names, picks, named and self.named))
            for part in self.parts
        ]
        alike = len({len(part.times) for part in self.parts}) == 1
        sifted = any(isinstance(part, EpochsIMF) for part in self.parts)
        if len(chosen) == 1 or sifted or not alike:
            return [resolve(*item) for item in chosen]
        data = np.concatenate([Signals(*item).read(slice(None)) for item in chosen])
        names = [ch_names[index] for index in picks]
        return [resolve(_wrap(data, self.parts[0].info["sfreq"], names), None)]


def _check_array(X: Any) -> np.ndarray:
    if np.ma.is_masked(X):
        raise ValueError("X has masked samples. Interpolate or cut out the gaps.")
    data = np.asarray(X)
    if data.ndim != 3 or not data.size:
        raise ValueError(
            "X must be Epochs, an EpochsIMF or an array of shape (n_epochs, n_channels, "
            f"n_times); got {type(X).__name__} of shape {data.shape}."
        )
    return require_real(data)


def _wrap(data: np.ndarray, sfreq: float, names: list[str] | None = None) -> Any:
    info = mne.create_info(names or data.shape[1], sfreq)
    with quiet():
        return mne.EpochsArray(data, info)


def _refuse_joint_sift(inst: Any) -> None:
    joint = isinstance(inst, EpochsIMF) and inst.method in JOINT_METHODS
    if joint and not has_own_filter(inst.params):
        raise ValueError(
            "These IMFs were sifted across epochs, so each epoch's IMFs depend on the "
            "others and would leak between folds. Decompose with per='epoch' or by "
            "'emd', or pass the Epochs, with decomposition='mvmd' for modes that all "
            "epochs share."
        )


def _locate(
    present: list[str], fitted: list[str], picks: np.ndarray, by_name: bool
) -> list[int]:
    if by_name:
        names = [fitted[index] for index in picks]
        if missing := [name for name in names if name not in present]:
            raise ValueError(
                f"X lacks the channels {list_some(map(repr, missing))}, which it had "
                "in fit. Fit again."
            )
        return [present.index(name) for name in names]
    if len(present) != len(fitted):
        raise ValueError(
            f"X has {len(present)} channels, but had {len(fitted)} in fit. Fit again."
        )
    return picks.tolist()
