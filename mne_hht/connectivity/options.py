"""The options that the three NAIC functions share, checked once."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._mne.layout import Layout
from .._utils.checks import Rng, check_option, check_positive, draw_seed
from .._utils.summary_warnings import warn_in_summary
from ..imf.decomposition import Decomposition
from ..spectral.grid import Grid, make_grid
from ..spectral.instantaneous import TRANSFORMS

# Below this there is a warning: chance coherence, about sqrt(pi / 4n), is then over
# 0.28.
_FEW_EPOCHS = 10


@dataclass(frozen=True)
class NaicOptions:
    """How to bin and to average. `naic_connectivity` documents the fields."""

    grid: Grid
    binning: str
    noise_variance: float
    window: float | None
    bandwidth: float | str | None
    transform: str
    seed: int

    @classmethod
    def check(
        cls,
        layout: Layout,
        freqs: ArrayLike | None,
        binning: str,
        noise_variance: float,
        window: float | None,
        bandwidth: float | str | None,
        decim: int,
        transform: str,
        rng: Rng,
    ) -> "NaicOptions":
        """Check a user's options."""
        check_option("binning", binning, ("own", "joint"))
        check_option("transform", transform, TRANSFORMS)
        if isinstance(bandwidth, str):
            check_option("bandwidth", bandwidth, ("auto", None))
        elif bandwidth is not None:
            bandwidth = check_positive("bandwidth", bandwidth)
        elif binning == "joint":
            bandwidth = "auto"
        options = cls(
            grid=make_grid(freqs, layout.sfreq, len(layout.times), decim),
            binning=binning,
            noise_variance=check_positive(
                "noise_variance", noise_variance, or_zero=True
            ),
            window=None if window is None else check_positive("window", window),
            bandwidth=bandwidth,
            transform=transform,
            seed=draw_seed(rng),
        )
        if window is not None and options.time_reach == 0:
            raise ValueError(
                f"A window of {window:g} s holds only one time point, since these are "
                f"{decim / layout.sfreq:g} s apart. Lengthen the window to two such "
                "steps or more, lower decim, or pass window=None."
            )
        return options

    @property
    def joint(self) -> bool:
        """Whether a pair's IMFs share their bins."""
        return self.binning == "joint"

    @property
    def time_reach(self) -> int:
        """The steps on either side of a time that its window covers."""
        steps = (self.window or 0) * self.grid.sfreq / self.grid.decim
        return int(min(steps / 2 + 1e-9, self.grid.shape[1] - 1))

    def check_epochs(self, n_epochs: int, of: str = "") -> None:
        """Refuse one epoch and warn of few, unless time is averaged over too."""
        if n_epochs == 1 and self.window is None:
            raise ValueError(
                "The coherence of one epoch is 1 everywhere. Use more epochs, or pass "
                "a window in seconds to average over time instead."
            )
        if n_epochs < _FEW_EPOCHS and self.window is None:
            warn_in_summary(
                f"Coherence from only {n_epochs} epochs{of} is strongly biased upward. "
                f"Use at least {_FEW_EPOCHS} (see coherence_trials_needed), or a window."
            )

    def describe(self, imfs: Decomposition) -> dict[str, Any]:
        """Return all that the result depends on, in types that JSON keeps."""
        return {
            "binning": self.binning,
            "noise_variance": self.noise_variance,
            "window": self.window,
            "bandwidth": self.bandwidth,
            "decim": self.grid.decim,
            "sfreq": self.grid.sfreq,
            "transform": self.transform,
            "seed": self.seed,
            "decomposition": imfs.params,
        }
