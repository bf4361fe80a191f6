"""What a user asks to be taken from each file."""

from typing import Any, NamedTuple

from .triggers import TriggerRule


class TrialRequest(NamedTuple):
    """The trials and channels, under the names of the command's options."""

    conditions: list[str]
    tmin: float | None = None
    tmax: float | None = None
    min_duration: float | None = None
    mask: int | None = None
    picks: list[str] | None = None
    exclude: list[str] | None = None
    pairs: list[str] | None = None
    montage: str | None = None
    reference: list[str] | None = None
    events: list[str] | None = None
    segment: float | None = None
    highpass: float | None = None
    notch: list[float] | None = None
    resample: float | None = None
    reject: list[tuple[str, float]] | None = None
    formula: str | None = None

    @property
    def trigger_rule(self) -> TriggerRule:
        """The options that say how a stim channel is read."""
        return TriggerRule(self.min_duration, self.mask)

    @classmethod
    def of(cls, options: Any) -> "TrialRequest":
        """Take the fields from an object that has some of them among others."""
        return cls(**{k: v for k, v in vars(options).items() if k in cls._fields})
