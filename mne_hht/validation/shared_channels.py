"""Which channels, or pairs of them, a test of subjects keeps when some subjects lack some."""

from collections.abc import Collection, Mapping, Sequence

from .._utils.messages import list_some, warn


def shared_channels(
    lacking: Mapping[str, Sequence[str]],
    n_subjects: int,
    *,
    least_share: float = 1.0,
    fewest: int = 1,
    required: Collection[str] = (),
) -> list[str]:
    """Return the channels that enough subjects have, and say who lacks which.

    Parameters
    ----------
    lacking : mapping
        For every channel, the subjects in whom it is bad, flat or missing.
    n_subjects : int
        The number of all subjects.
    least_share : float
        The share of them who must have a channel. Only a test that can do without a
        subject's channel may ask for less than all.
    fewest : int
        With fewer channels left, the test is refused.
    required : collection of str
        Channels without which it is refused too.
    """
    most_lacking = n_subjects * (1 - least_share) + 1e-9
    kept = [name for name, who in lacking.items() if len(who) <= most_lacking]
    left_out = [name for name, who in lacking.items() if len(who) > most_lacking]

    def listed(names: list[str]) -> str:
        places = (f"{name} ({list_some(lacking[name], 3)})" for name in names)
        return f"Bad, flat or missing in some subjects: {list_some(places, 12)}."

    remedy = "Interpolate these, name them alike in all subjects, or pick others."
    if left_out and len(kept) < fewest:
        enough = "every subject" if least_share == 1 else f"{least_share:.0%} of them"
        raise ValueError(
            f"{listed(left_out)} Too few are left that are good in {enough}. {remedy}"
        )
    if any(name in required for name in left_out):
        raise ValueError(f"{listed(left_out)} {remedy}")
    if left_out:
        warn(
            f"{listed(left_out)} They are left out for all. Interpolate them to keep them."
        )
    if incomplete := [name for name in kept if lacking[name]]:
        warn(f"{listed(incomplete)} Each is tested in the subjects who have it.")
    return kept
