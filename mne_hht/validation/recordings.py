"""Whether subjects' recordings can be compared at all, as far as their ``info`` tells."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np

from .._utils.messages import list_some

# A filter's roll-off changes power by tenths of a decibel up to about an octave inside it.
_ROLL_OFF = 2.0
# The share of the Nyquist frequency, which an anti-aliasing filter leaves alone.
_CLEAN_SHARE = 0.8
_ASSOCIATED = 0.35  # the correlation with the tested term from which a setting misleads
# What the average reference leaves of the channels' mean: a file's rounding, or more if
# channels were dropped or interpolated afterwards. Other references leave over half.
_AVERAGE, _NEARLY_AVERAGE = 1e-3, 0.4
_INTRACRANIAL = ("seeg", "ecog", "dbs")
_SAME_PLACE = 0.01  # metres; about the distance between neighbouring contacts


def unlike_recordings(
    infos: Sequence[mne.Info],
    names: Sequence[str],
    columns: np.ndarray,
    band: tuple[float, float] | None,
    common_shares: Sequence[float] | None = None,
) -> Iterator[str]:
    """Yield a warning for each setting that differs along with the tested term.

    Parameters
    ----------
    infos, names : sequence
        Of each recording.
    columns : ndarray, shape (n_recordings, n_columns)
        The tested term's, which are orthonormal and have no mean.
    band : tuple | None
        The tested frequencies, or None if a filter cancels in what is tested.
    common_shares : sequence of float | None
        The deviation of each EEG's mean over channels, as a share of a channel's.
    """
    shares = common_shares or [1.0] * len(infos)
    settings = [
        _settings(info, share, band) for info, share in zip(infos, shares, strict=True)
    ]
    for what in settings[0]:
        values = np.array([setting[what] for setting in settings])
        kinds = list(dict.fromkeys(values.tolist()))
        if len(kinds) > 1 and any(follows(values == kind, columns) for kind in kinds):
            places = (
                f"{kind} in {list_some(np.compress(values == kind, names), 3)}"
                for kind in kinds[:3]
            )
            yield (
                f"The recordings that are compared differ in their {what}: "
                f"{'; '.join(places)}. The test takes that for an effect. Prepare "
                "all of them alike."
            )


def follows(is_member: np.ndarray, columns: np.ndarray) -> bool:
    """Say whether a set of recordings correlates with some orthonormal columns."""
    centred = is_member - np.mean(is_member)
    return bool(
        np.linalg.norm(centred @ columns) > _ASSOCIATED * np.linalg.norm(centred)
    )


def _settings(
    info: mne.Info, common_share: float, band: tuple[float, float] | None
) -> dict[str, str]:
    applied = [projector for projector in info["projs"] if projector["active"]]
    averages = [p for p in applied if p["desc"].lower().startswith("average")]
    is_changed = info["custom_ref_applied"] or averages
    reference = "changed" if is_changed else "as recorded"
    if common_share < (_NEARLY_AVERAGE if is_changed else _AVERAGE):
        reference = "the average"
    settings = {
        "reference": reference if "eeg" in info.get_channel_types() else "",
        "projectors": "some" if len(applied) > len(averages) else "none",
        "gradient compensation": f"grade {info.compensation_grade or 0}",
    }
    if band is not None:
        highpass, lowpass = info["highpass"] or 0, info["lowpass"] or np.inf
        # Without a filter, MNE records the Nyquist frequency.
        is_nyquist = np.isclose(lowpass, info["sfreq"] / 2, 0.01)
        reach = 1 / _CLEAN_SHARE if is_nyquist else _ROLL_OFF
        far = "none near the band"
        settings["high-pass filter"] = (
            f"{highpass:.3g} Hz" if _ROLL_OFF * highpass > band[0] else far
        )
        settings["low-pass filter"] = (
            f"{lowpass:.3g} Hz" if lowpass < 0.999 * reach * band[1] else far
        )
    return settings


def unmatched_contacts(infos: Sequence[mne.Info], tested: mne.Info) -> Iterator[str]:
    """Yield the warning about intracranial channels that share only a name."""
    types = zip(tested["ch_names"], tested.get_channel_types(), strict=True)
    places: dict[str, list[np.ndarray]] = {
        n: [] for n, t in types if t in _INTRACRANIAL
    }
    for info in infos:
        for channel in info["chs"]:
            places.get(channel["ch_name"], []).append(channel["loc"][:3])

    def is_one_place(positions: np.ndarray) -> bool:
        distances = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
        return bool(positions.any() and np.all(distances < _SAME_PLACE))

    # A name without a number is that of a region, which the user has chosen.
    contacts = [name for name in places if any(map(str.isdigit, name))]
    if unmatched := [n for n in contacts if not is_one_place(np.array(places[n]))]:
        yield (
            f"The intracranial contacts {list_some(unmatched, 4)} are matched over "
            "subjects by their names, which need not mean the same place in two brains. "
            "Test each patient alone, or name the contacts by their regions."
        )
