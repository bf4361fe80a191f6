"""The sentences of a methods paragraph on how maps were made. The command uses them too."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._utils.phrases import counted
from ...sift.options import JOINT_METHODS
from ...spectral.smoothing import _AUTO_BANDWIDTH, _AUTO_CYCLES
from .quantities import quantity_of

_HUANG = "Huang et al., 1998"
_MEMD = "Rehman and Mandic, 2010"
_MASK = "Deering and Kaiser, 2005"
DECOMPOSITIONS = {
    "emd": ("empirical mode decomposition", _HUANG),
    "memd": ("multivariate empirical mode decomposition", _MEMD),
    "na-memd": ("multivariate empirical mode decomposition with added noise", _MEMD),
    "eemd": ("ensemble empirical mode decomposition", "Wu and Huang, 2009"),
    "ceemdan": ("complete ensemble EMD with adaptive noise", "Colominas et al., 2014"),
    "mask": ("masked empirical mode decomposition", _MASK),
    "iterated-mask": ("iterated masking EMD", "Fabus et al., 2021"),
    "vmd": ("variational mode decomposition", "Dragomiretskiy and Zosso, 2014"),
    "mvmd": ("multivariate variational mode decomposition", "Rehman and Aftab, 2019"),
}
_COUNTS = {  # what follows a count of one, and what follows any other
    "n_directions": ("direction", "directions"),
    "n_sifts": ("sift a mode", "sifts a mode"),
    "n_ensemble": ("noisy copy", "noisy copies"),
    "n_modes": ("mode", "modes"),
    "max_imfs": ("mode at most", "modes at most"),
}
_STOP_RULES = {
    "rilling": "Rilling's stop rule",
    "sd": "the SD stop rule",
    "s-number": "the S-number stop rule",
}


def describe_decomposition(params: Mapping[str, Any], whose: str = "the") -> str:
    """Say what was decomposed, and how. ``params`` are those of an `EpochsIMF`."""
    method, per = params["method"], params.get("per")
    is_joint = method in JOINT_METHODS and per != "channel"
    if params.get("continuous"):
        how = (
            "Before the recording was cut into trials, its channels were decomposed "
            + ("together" if is_joint else "one by one")
        )
    elif method not in JOINT_METHODS:
        how = "Each trial of each channel was decomposed"
    elif per is None:
        how = f"All of {whose} trials and channels were decomposed together"
    elif per == "epoch":
        how = "The channels of each trial were decomposed together"
    else:
        how = "The trials of each channel were decomposed together"
    if method not in DECOMPOSITIONS:
        return f"The modes were those of the method {method!r}."
    name, source = DECOMPOSITIONS[method]
    parts = [
        f"{params[key]} {one if params[key] == 1 else several}"
        for key, (one, several) in _COUNTS.items()
        if params.get(key)
    ]
    if params.get("stop") in _STOP_RULES:
        parts.append(_STOP_RULES[params["stop"]])
    settings = f"; {', '.join(parts)}" if parts else ""
    return f"{how} by {name} ({source}{settings})."


def describe_grid(freqs: Any, step: float | None) -> str:
    """Return the bins, and the step between times in seconds if there is one."""
    steps = f" and in steps of {1000 * step:.3g} ms" if step else ""
    if len(freqs) == 1:
        return f"in 1 bin at {freqs[0]:g} Hz{steps}"
    return f"in {len(freqs)} bins from {freqs[0]:g} to {freqs[-1]:g} Hz{steps}"


def describe_spectrum(
    smooth: Any, freqs: Any, step: float | None, is_marginal: bool = False
) -> str:
    """Say how the Hilbert spectrum was binned and smoothed."""
    if smooth is None:
        smoothing = ", without smoothing"
    elif smooth == "coherent":
        smoothing = (
            "; each mode was spread over the bins near its frequency, and the modes were "
            "added as complex values"
        )
    else:
        across, along = (
            f"{_AUTO_BANDWIDTH:.0%} of the frequency",
            f"{_AUTO_CYCLES:g} cycles",
        )
        if smooth != "auto":
            across, along = f"{smooth[0]:g} Hz", f"{smooth[1]:g} s"
        width = (
            f"a deviation of {across}"
            if is_marginal
            else f"deviations of {across} and {along}"
        )
        smoothing = f", and smoothed by a Gaussian with {width}"
    name = "marginal Hilbert spectrum" if is_marginal else "Hilbert spectrum"
    return f"The {name} ({_HUANG}) was taken {describe_grid(freqs, step)}{smoothing}."


def describe_wavelets(n_cycles: Sequence[float]) -> str:
    """Name Morlet wavelets by their cycles."""
    ends = dict.fromkeys(f"{end:.3g}" for end in (np.min(n_cycles), np.max(n_cycles)))
    return f"Morlet wavelets of {' to '.join(ends)} cycles"


def describe_coupling(method: str, binning: str, n_pairs: int) -> str:
    """Say how NAIC was measured."""
    estimator = (
        "a variant of instantaneous coherence (Hu and Liang, 2012) that puts both "
        "channels' modes in the bin of their joint frequency"
        if binning == "joint"
        else "noise-assisted instantaneous coherence (Hu and Liang, 2012)"
    )
    return (
        f"Coupling in {counted(n_pairs, 'pair')} of channels was measured "
        f"as {quantity_of(method).definition}, by {estimator}."
    )


def describe_naic_settings(params: Mapping[str, Any], grid: str) -> str:
    """Give the `describe_grid` of NAIC, and the options that shape it."""
    parts = [f"It was taken {grid}"]
    bandwidth, is_joint = params.get("bandwidth"), params["binning"] == "joint"
    if bandwidth == "auto":
        share = "an eighth of each frequency, or one bin if that is more"
        bandwidth = share if is_joint else "a quarter of each frequency"
        parts.append(f"with a bandwidth of {bandwidth}")
    elif bandwidth:
        parts.append(f"with a bandwidth of {bandwidth:g} Hz")
    if params.get("window"):
        parts.append(f"over a window of {params['window']:g} s")
    if params.get("noise_variance") and not is_joint:
        parts.append(f"with added noise (noise_variance={params['noise_variance']:g})")
    return f"{', '.join(parts)}."
