"""Tell from their names which channels are not of the brain, whatever their type."""

import re

import mne

_ELECTRODES = ("eeg", "csd", "seeg", "ecog", "dbs")
# Words that name no place in or on the head.
_CERTAIN = {
    "ecg": r"\w*(ecg|ekg)\w*|heart\w*|cardi\w+",
    "eog": r"\w*eog\w*|[hv]eo[lrud]?|[lr]?eyes?[lr]?|blink",
    "emg": r"\w*emg\w*|chin[lrz]?|submental|[lr]?legs?[lr]?|tibialis|muscle",
    "resp": r"resp\w*|breath\w*|(air)?flow|thor(ax|acic)?|chest|abdo?(men|minal)?"
    r"|snor\w+|nasal|cannula|thermistor",
    "stim": r"trig(gers?)?|trg|status|sti|markers?|mkr|events?|ttl|sync",
    "misc": r"exg|gsr|eda|ppg|pleth\w*|pulse\w*|spo|sao|osat|etco|temperature|aux"
    r"|photic|photo(diode|sensor|cell)?|audio|accel\w*|acc[xyz]|gyro?[xyz]?"
    r"|battery|counter|timestamps?|annotations",
}
# Whole names that count only in EEG, and only if they start no series: A1 and A2 are the
# ears, but beside A3 they are part of a BioSemi cap or of a depth electrode.
_UNLESS_IN_SERIES = {
    "eog": r"[lr]oc[12]?|(lo|io|so)[12]?|[lr]h?ec|e[12](?= [am][12])",
    "emg": r"[lr]at",
    "stim": r"stim\d*|mark\d*",
    "misc": r"[am][12]|[lr]pa|[lr][em]|[lr]?(ear(lobe)?|mast(oid)?)s?[lr12]?|gnd"
    r"|nose|hr|ibi|temp|erg[12]|mic|acc(?= [xyz])",
}
_FILLERS = ("eeg", "pol", "left", "right", "l", "r", "x", "y", "z")
_REFERENCES = r"[am][12]|ref|le|re|avg?|ar|gnd|[lr]oc"


def guess_types(info: mne.Info) -> dict[str, str]:
    """Return the type of each electrode that is typed as brain data but named otherwise.

    The ears and mastoids are ``"misc"``. A scalp channel that is referred to one of them,
    such as ``C3-A2``, is not returned.
    """
    parts = {
        name: re.findall(r"[^\W\d_]+\d*", re.sub(r"[ _](?=\d)", "", name.lower()))
        for name in info.ch_names
    }
    all_parts = [part for name_parts in parts.values() for part in name_parts]
    numbered = (re.fullmatch(r"(\D+)(\d+)", part) for part in all_parts)
    series = {found[1] for found in numbered if found and int(found[2]) > 2}
    if any(part in ("b1", "b2") for part in all_parts):
        series |= {"a", "m"}  # electrodes that are named by letters
    guesses = {}
    for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        guess = _by_word(parts[name]) if kind in _ELECTRODES else None
        if guess is None and kind == "eeg":
            guess = _by_whole_name(parts[name], series)
        if guess is not None:
            guesses[name] = guess
    return guesses


def _stem(part: str) -> str:
    return part.rstrip("0123456789")


def _by_word(parts: list[str]) -> str | None:
    for kind, pattern in _CERTAIN.items():
        if any(re.fullmatch(pattern, _stem(part)) for part in parts):
            return kind
    return None


def _by_whole_name(parts: list[str], series: set[str]) -> str | None:
    while parts and parts[0] in _FILLERS:
        parts = parts[1:]
    if not parts or not all(
        part in _FILLERS or re.fullmatch(_REFERENCES, part) for part in parts[1:]
    ):
        return None
    if re.fullmatch(r"dc\d\d", parts[0]):
        return "misc"  # a clinical amplifier's auxiliary input
    if _stem(parts[0]) in series:
        return None
    for kind, pattern in _UNLESS_IN_SERIES.items():
        if re.match(rf"({pattern})( |$)", " ".join(parts)):
            return kind
    return None
