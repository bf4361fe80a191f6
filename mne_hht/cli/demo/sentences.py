"""The words for those results of the tour that have no summary. They test nothing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from mne.time_frequency import AverageTFR

from ..._utils.phrases import and_list, counted
from ...viz.canvas import round_hz

# An IMF is named if it is significant more than so many times as often as the test's level.
# That is three standard errors above chance for a condition's 195 series, if independent.
_TIMES_CHANCE = 2


def describe_modes(table: pd.DataFrame, conditions: Sequence[str]) -> str:
    """Describe the table of `EpochsIMF.to_data_frame`."""
    freqs = table.groupby("imf")["frequency"].mean()
    power = table.groupby(["imf", "condition"])["power"].mean().unstack()
    first, second = conditions
    decibels = 10 * np.log10(power[first] / power[second])
    imf = decibels.abs().idxmax()
    stronger = first if decibels[imf] > 0 else second
    return (
        f"The trials split into {counted(len(freqs), 'IMF')}, with mean frequencies from "
        f"{round_hz(freqs.max())} down to {round_hz(freqs.min())} Hz. The conditions' mean "
        f"power differs most in {_name(imf, freqs)}, where it is {abs(decibels[imf]):.1f} dB "
        f"higher in {stronger!r}; this is a description, not a test."
    )


def describe_shares(shares: pd.DataFrame, freqs: pd.Series, alpha: float) -> str:
    """Name the IMFs that are often significant. ``shares`` is IMFs by conditions."""
    limit = _TIMES_CHANCE * alpha
    is_frequent = (shares > limit).any(axis="columns")
    chance = f"Chance alone would give up to about {alpha:.0%}."
    if not is_frequent.any():
        return (
            f"No IMF is significant in more than {limit:.0%} of a condition's trials "
            f"and channels. {chance}"
        )
    names = and_list([_name(imf, freqs) for imf in shares.index[is_frequent]])
    verb = "stands" if is_frequent.sum() == 1 else "stand"
    sentences = [f"{names} {verb} out from noise most often."]
    for imf, by_condition in shares[is_frequent].iterrows():
        parts = [f"{share:.0%} of {name!r}" for name, share in by_condition.items()]
        sentences.append(
            f"IMF {imf} is significant in {and_list(parts)} trials and channels."
        )
    if not is_frequent.all():
        sentences.append(f"No other IMF exceeds {limit:.0%}.")
    return " ".join([*sentences, chance])


def describe_spectra(means: dict[str, AverageTFR]) -> str:
    """Say where two conditions' spectra peak, and where they differ most."""
    (first, spectrum), (second, _) = means.items()
    power = {name: mean.data.mean(axis=0) for name, mean in means.items()}

    def place(cell: tuple[np.intp, ...]) -> str:
        return f"{spectrum.freqs[cell[0]]:g} Hz and {spectrum.times[cell[1]]:.2f} s"

    peaks = [f"at {place(_largest(power[name]))} in {name!r}" for name in means]
    difference = power[first] - power[second]
    cell = _largest(np.abs(difference))
    stronger = first if difference[cell] > 0 else second
    return (
        f"The conditions' mean spectra differ most at {place(cell)}, where {stronger!r} has "
        f"more power; this is a description, not a test. In the band shown, power peaks "
        f"{', and '.join(peaks)}."
    )


def _name(imf: int, freqs: pd.Series) -> str:
    return f"IMF {imf} ({round_hz(freqs[imf])} Hz)"


def _largest(values: np.ndarray) -> tuple[np.intp, ...]:
    return np.unravel_index(values.argmax(), values.shape)
