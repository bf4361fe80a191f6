"""The options of a recording's spectra, checked against it and with defaults filled in."""

import itertools
from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._mne.layout import Layout
from ..._utils.checks import check_positive
from ..._utils.messages import list_some, warn
from ...imf.container import EpochsIMF
from ...imf.decompose import decompose
from ...sift.options import VARIATIONAL_METHODS, check_options, shares_modes
from ...spectral.grid import make_grid
from ...study.channels import parse_pairs
from .trials import TwoConditions

# Steps in time, by default; a judgement between detail and the test's duration.
_N_STEPS = 128
_MOST_BINS = 100_000  # far beyond any use; it catches a mistyped --fstep
# The default bins in Hz, which span theta to low gamma. At a low sampling rate they end at
# a share of it, which keeps them a fifth below the Nyquist frequency.
_FMIN, _FMAX, _FSTEP = 4, 40, 1
_FMAX_SHARE = 0.4
# MNE's wavelets last 10 / (2 pi) times n_cycles / f, so n_cycles / f may be up to 0.63 of
# an epoch. This leaves a margin.
_WAVELET_SHARE = 0.55


@dataclass(frozen=True)
class SpectrumOptions:
    """All the options that a recording's spectra depend on, with defaults filled in."""

    method: str
    freqs: list[float]
    decim: int
    seed: int
    n_cycles: list[float] | None  # None without --wavelets
    pairs: tuple[list[str], list[str]] | None  # seeds and targets
    coherence: str
    binning: str

    @classmethod
    def check(cls, args: Namespace, layout: Layout) -> "SpectrumOptions":
        """Check the options against a recording, before any long work.

        The pairs depend on all recordings, and are added by `with_pairs`.
        """
        n_times = len(layout.times)
        joint = args.binning == "joint"
        decim = max(round(n_times / _N_STEPS), 1) if args.decim is None else args.decim
        freqs = _frequencies(args, layout.sfreq)
        freqs = make_grid(freqs, layout.sfreq, n_times, decim).freqs
        method = args.method or ("mvmd" if joint else "memd")
        params = check_options(method, layout.sfreq, 0).describe()
        if joint and not args.pairs:
            raise ValueError("--binning is for coherence. Name its --pairs too.")
        if joint and not shares_modes(params, "channel"):
            raise ValueError(
                f"--binning joint needs modes that the channels share, which {method!r} "
                "does not give. Use --method mvmd, memd or na-memd."
            )
        n_cycles = _cycles(freqs, n_times / layout.sfreq) if args.wavelets else None
        return cls(
            method=method,
            freqs=freqs.tolist(),
            decim=decim,
            seed=args.seed,
            n_cycles=n_cycles,
            pairs=None,
            coherence=args.coherence,
            binning=args.binning,
        )

    def with_pairs(
        self, texts: list[str] | None, ch_names: list[str], unfit: dict[str, str]
    ) -> "SpectrumOptions":
        """Add the ``--pairs``, without the channels for which ``unfit`` has a reason."""
        if not texts:
            return self
        pairs = parse_pairs(texts, ch_names)
        kept = [pair for pair in pairs if unfit.keys().isdisjoint(pair)]
        if len(kept) < len(pairs):
            used = set(itertools.chain(*pairs))
            reasons = list_some(f"{ch} is {unfit[ch]}" for ch in unfit if ch in used)
            if not kept:
                raise ValueError(
                    f"None of the --pairs is left: {reasons}. Name other pairs, or "
                    "interpolate the channel."
                )
            warn(
                f"Coherence is tested without {len(pairs) - len(kept)} of the "
                f"{len(pairs)} pairs: {reasons}. Interpolate a channel to keep its pairs."
            )
        return replace(self, pairs=([x for x, _ in kept], [y for _, y in kept]))

    def decompose(self, trials: TwoConditions, n_jobs: int) -> EpochsIMF:
        """Decompose both conditions together."""
        picks = trials.layout.ch_names
        return decompose(
            trials.epochs, self.method, picks=picks, n_jobs=n_jobs, rng=self.seed
        )

    @property
    def smooth(self) -> str:
        """Narrow modes share a rhythm, which the coherent spectrum joins again."""
        return "coherent" if self.method in VARIATIONAL_METHODS else "auto"

    @property
    def of_pairs(self) -> dict[str, Any]:
        """The options that only coherence has."""
        return {
            "indices": self.pairs,
            "method": self.coherence,
            "binning": self.binning,
        }


def _frequencies(args: Namespace, sfreq: float) -> np.ndarray:
    """Return the bins' centres; the defaults shrink with a low sampling rate."""
    fmax = check_positive(
        "--fmax", min(_FMAX, _FMAX_SHARE * sfreq) if args.fmax is None else args.fmax
    )
    fmin = min(_FMIN, fmax / 4) if args.fmin is None else args.fmin
    if check_positive("--fmin", fmin, or_zero=True) >= fmax:
        raise ValueError(f"--fmin ({fmin:g}) must be below --fmax ({fmax:g}).")
    step = check_positive(
        "--fstep", min(_FSTEP, (fmax - fmin) / 4) if args.fstep is None else args.fstep
    )
    if (fmax - fmin) / step > _MOST_BINS:
        raise ValueError(
            f"--fstep {step:g} makes over {_MOST_BINS:,} bins. Use wider ones."
        )
    return fmin + step * np.arange(int((fmax - fmin) / step + 1e-9) + 1)


def _cycles(freqs: np.ndarray, duration: float) -> list[float]:
    """Return half of each frequency, or less so that the wavelets fit the epoch."""
    if freqs[0] == 0:
        raise ValueError("There is no wavelet of 0 Hz. With --wavelets, raise --fmin.")
    return (freqs * min(0.5, _WAVELET_SHARE * duration)).tolist()
