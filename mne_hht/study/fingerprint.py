"""Recognise a subject's trials when they are read again, perhaps on another machine."""

import hashlib
from dataclasses import dataclass

import numpy as np

# Processors round a filter's sums differently, by about 1e-16 of the unfiltered signal,
# whose offset may be 1e5 times what is left. A changed sample moves a sum by far more.
_TOLERANCE = 1e-9
_CHANGED = "The file has changed since it was checked. Run the command again."


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """An exact digest for one machine, and sums that any machine can compare."""

    digest: str
    outline: str  # all but the samples
    sums: np.ndarray  # (n_epochs, n_types): the samples of each type, randomly weighted
    norms: np.ndarray  # (n_epochs, n_types): their Euclidean lengths

    @classmethod
    def of(cls, data: np.ndarray, types: list[str], outline: str) -> "Fingerprint":
        """Take ``(n_epochs, n_channels, n_times)``; teslas are summed apart from volts."""
        weights = np.random.default_rng(0).random(data.shape[1:]) - 0.5
        members = np.array(types)[:, None] == np.unique(types)
        sums, squares = [], []
        for epoch in data:
            finite = np.where(np.isfinite(epoch), epoch, 0)  # a bad channel may be NaN
            sums.append((finite * weights).sum(axis=1) @ members)
            squares.append((finite**2).sum(axis=1) @ members)
        return cls(
            digest=digest_of(data, outline),
            outline=f"{data.shape} {outline}",
            sums=np.array(sums),
            norms=np.sqrt(squares),
        )

    def require_same(self, other: "Fingerprint | None") -> None:
        """Refuse trials that differ from these by more than rounding."""
        if other is None or self.outline != other.outline:
            raise ValueError(_CHANGED)
        if np.any(np.abs(self.sums - other.sums) > _TOLERANCE * self.norms.max(axis=0)):
            raise ValueError(_CHANGED)


def digest_of(data: np.ndarray, outline: str) -> str:
    """Return a text that changes with any bit of the data."""
    digest = hashlib.sha256(outline.encode())
    for epoch in data:
        digest.update(epoch.tobytes())
    return digest.hexdigest()
