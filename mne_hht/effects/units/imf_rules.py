"""Refuse the questions that some IMFs cannot answer, or warn of them, and say why."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._utils.messages import list_some
from ..._utils.wording import advice, option
from ...design.model import Model
from ...sift.options import JOINT_METHODS, shares_modes, shares_varying_filter
from ...validation.recordings import follows
from ..question import Question
from ..scope import Scope
from .members import Member

# What a decomposition draws or fits, which differs between any two subjects.
_OWN_TO_EACH = {"seed", "fitted_centers", "fitted_shape", "continuous"}
# Between the groups' numbers of trials. At a ratio of 4, two groups of six differed by MEMD in
# 0.13 of runs on real EEG. Both limits are judgements, well below that.
_HARMLESS_RATIO, _REFUSED_RATIO = 1.1, 1.5


def choose_scope(members: Sequence[Member], question: Question) -> Scope:
    """Return the scope of all members, once their IMFs are known to suit the question."""
    _require_alike(members)
    layouts, params = [member.layout for member in members], members[0].decomposition
    if params is None:
        return Scope.choose(layouts, question.limits)
    method = option("method", params["method"])
    signals = advice(python="pass the Epochs", command="leave --method out")
    if question.limits.baseline and shares_varying_filter(params):
        raise ValueError(
            f"A baseline cannot be tested after MEMD ({method}). It puts trials or channels "
            "through one filter that changes over time, so power seems to change in all of "
            f"them alike. Decompose by 'mvmd' or 'emd', or {signals}."
        )
    if question.measure.needs_aligned_imfs and not shares_modes(params, "channel"):
        raise ValueError(
            f"{option('measure', question.measure.name)} pairs each IMF of one channel with "
            f"the same of another, but these ({method}) are not aligned across channels. "
            f"Decompose all channels together by 'memd' or 'mvmd', or {signals}."
        )
    # Trials that were cut from a recording's IMFs are sifted well up to their ends, but
    # their analytic signals are not, so all keep away from them.
    return Scope.choose(layouts, question.limits, has_imfs=True)


def require_comparable_rates(members: Sequence[Member], between: Model) -> None:
    """Refuse sifted subjects whose sampling rate differs along with the tested term."""
    rates = np.array([member.layout.sfreq for member in members]).round(3)
    if not between.tested or np.ptp(rates) == 0:
        return
    if _goes_with_term(rates, between):
        raise ValueError(
            f"The sampling rate ({list_some(f'{rate:g}' for rate in np.unique(rates))} Hz) "
            f"differs along with {':'.join(between.tested)!r}. It decides where IMFs lie, "
            "which the test would take for an effect. Resample all subjects to one rate first."
        )


def require_comparable_counts(members: Sequence[Member], between: Model) -> None:
    """Refuse modes that were fitted to far more trials at one end of the tested term."""
    if (ratio := _count_ratio(members, between)) > _REFUSED_RATIO:
        signals = advice(python="pass the Epochs", command="leave --method out")
        raise ValueError(
            f"{_counts_differ(ratio, between)} Decompose equally many trials of each subject, "
            f"decompose by 'emd', or {signals}."
        )


def unlike_decompositions(members: Sequence[Member], between: Model) -> Iterator[str]:
    """Yield the warnings that the decompositions differ along with the tested term."""
    if (ratio := _count_ratio(members, between)) > _HARMLESS_RATIO:
        yield _counts_differ(ratio, between)
    records = [member.decomposition or {} for member in members]
    unlike = []
    for name in sorted(set().union(*records) - _OWN_TO_EACH):
        values = np.array([repr(record.get(name)) for record in records])
        if _goes_with_term(values, between):
            unlike.append(name)
    if unlike:  # which is not refused, since some defaults follow the data
        yield (
            f"The options of the decomposition ({list_some(unlike)}) differ along with "
            f"{':'.join(between.tested)!r}, and could explain an effect. Give all subjects the "
            "same."
        )


def _goes_with_term(settings: np.ndarray, between: Model) -> bool:
    """Say whether any one value of the subjects' settings follows the tested term."""
    columns, _ = between.bases()
    return any(follows(settings == value, columns) for value in np.unique(settings))


def _count_ratio(members: Sequence[Member], between: Model) -> float:
    """Return by how much the number of jointly decomposed trials follows the tested term."""
    params = members[0].decomposition
    if params is None or not between.tested or "continuous" in params:
        return 1.0
    if params["method"] not in JOINT_METHODS or params["per"] == "epoch":
        return 1.0
    logs = np.log([len(member.layout.events) for member in members])
    columns, _ = between.bases()
    fitted = columns @ (columns.T @ logs)
    # Counts that merely scatter are noise, which the test allows for.
    is_systematic = np.ptp(logs) > 0 and follows(logs, columns)
    return float(np.exp(np.ptp(fitted))) if is_systematic else 1.0


def _counts_differ(ratio: float, between: Model) -> str:
    return (
        f"The number of trials differs by a factor of {ratio:.2g} along with "
        f"{':'.join(between.tested)!r}. Modes that are fitted to all trials together depend on "
        "their number, which the test can take for an effect."
    )


def _require_alike(members: Sequence[Member]) -> None:
    def describe(member: Member) -> str:
        params = member.decomposition
        if params is None:
            return "is not decomposed"
        per = f" per {params['per']}" if params["per"] else ""
        source = " of a Raw" if "continuous" in params else ""
        return f"holds IMFs{source} by {params['method']!r}{per}"

    first = members[0]
    for member in members[1:]:
        if describe(member) != describe(first):
            raise ValueError(
                f"{member.name} {describe(member)}, but {first.name} {describe(first)}. Their "
                "spectra would differ for that alone. Decompose all subjects alike, or none."
            )
