"""The decomposition that a transformer was fitted with, and its repetition."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._mne.signals import Signals
from ..imf.decomposition import Decomposition, decomposition_of
from ..imf.screening import screen
from ..imf.sifting import sift_signals
from ..imf.source import IMFSource, Input, as_signals, stream
from ..sift.options import (
    SiftOptions,
    check_options,
    has_own_filter,
    repeat_options,
    shares_varying_filter,
)
from ..sift.variational import fit_modes

# The share of the first IMF's energy by which a repeated sift may differ: far above
# rounding, and far below what other channels or other noise would change.
_SAME_SIFT = 1e-6


@dataclass(frozen=True)
class Recipe:
    """How every epoch is decomposed, in training and afterwards."""

    params: dict[str, Any]
    sfreq: float
    # One epoch of IMFs whose channels were sifted together, to check a repetition by.
    example: Decomposition | None = None

    @classmethod
    def of(cls, data: Input) -> "Recipe":
        """Take the decomposition that IMFs have, or ``"emd"`` for signals."""
        if isinstance(data, Signals):
            return cls(stream(data).params, data.layout.sfreq)
        example = data.select(0) if has_own_filter(data.params) else None
        return cls(data.params, data.layout.sfreq, example)

    @classmethod
    def fit(cls, asked: Any, batches: list[Input], n_jobs: int | None) -> "Recipe":
        """Check a user's ``decomposition``, and fit it if it is one for all epochs."""
        given = dict(asked) if isinstance(asked, dict) else {"method": asked}
        method = given.pop("method", None)
        sfreq = batches[0].layout.sfreq
        if shares_varying_filter({"method": method}):
            given.setdefault("per", "epoch")
        options = check_options(method, sfreq, given.pop("rng", 0), **given)
        if options.per == "channel" or (
            method != "mvmd" and options.joint and not options.per
        ):
            raise ValueError(
                f"With per={options.per!r} each epoch's IMFs would depend on the others, "
                "and leak between folds. Leave per out."
            )
        if method == "mvmd" and options.per is None:
            options = _fit_modes([_as_signals(b) for b in batches], options, n_jobs)
        return cls(options.describe(), sfreq)

    @property
    def joins_channels(self) -> bool:
        """Whether a channel's IMFs depend on the other channels of its epoch."""
        return has_own_filter(self.params)

    def needs_every_channel(self, parts: list[Any]) -> bool:
        """Say whether a user's objects must be sifted with the channels not picked."""
        return self.example is not None and not all(map(self._matches, parts))

    def _matches(self, inst: Any) -> bool:
        imfs = decomposition_of(inst)
        return imfs is not None and _alike(imfs.params, self.params)

    def apply(self, data: Input, picks: np.ndarray, n_jobs: int | None) -> IMFSource:
        """Return the picked channels' IMFs: those given if they match, or new ones."""
        if isinstance(data, Decomposition) and _alike(data.params, self.params):
            return data.pick(picks)
        signals = _as_signals(data)
        if _alike(stream(signals).params, self.params):
            return stream(signals.pick(picks))
        options = self._repeat(n_jobs)
        if self.joins_channels:
            return sift_signals(signals, options, n_jobs).pick(picks)
        return sift_signals(signals.pick(picks), options, n_jobs)

    def _repeat(self, n_jobs: int | None) -> SiftOptions:
        refusal = ValueError(
            f"This transformer was fitted on IMFs by {self.params['method']!r} that "
            "cannot be repeated on other data: they were picked or cropped after "
            "sifting, were cut from a Raw's IMFs, "
            "or had noise or directions of their own. Decompose X in the "
            "same way and pass its IMFs, or fit on Epochs with decomposition=."
        )
        if self.params.get("directions") == "explicit" or "continuous" in self.params:
            raise refusal
        options = repeat_options(self.params, self.sfreq)
        if self.example is not None:
            again = sift_signals(_as_signals(self.example), options, n_jobs)
            new = again.read()[:, :, :1]
            old = self.example.read()[:, :, :1]
            if new.shape != old.shape:
                raise refusal
            if np.sum((new - old) ** 2) > _SAME_SIFT * np.sum(old**2):
                raise refusal
        return options


def _alike(first: dict[str, Any], second: dict[str, Any]) -> bool:
    return first | {"seed": 0} == second | {"seed": 0}


def _as_signals(data: Input) -> Signals:
    return data if isinstance(data, Signals) else as_signals(data, slice(None))


def _fit_modes(
    batches: list[Signals], options: SiftOptions, n_jobs: int | None
) -> SiftOptions:
    for signals in batches:
        screen(signals, signals.layout.ch_names)
    return fit_modes(batches, options, n_jobs)
