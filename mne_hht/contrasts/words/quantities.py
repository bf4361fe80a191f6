"""The words for each quantity that a result can record."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """How to speak of what was tested."""

    noun: str  # in a summary
    definition: str = ""  # in a methods paragraph, if the noun says too little
    remark: str = ""  # that a finding needs
    # If the values fall as the noun rises: the name of the values themselves.
    inverse: str = ""
    confound: str = ""  # that a finding needs unless it is one against chance


_SHARED = "A source or a reference that the channels share could explain it"
_OF_SYNCHRONY = f"{_SHARED}."
_OF_COHERENCE = (
    f"{_SHARED}; imaginary coherence and wPLI ignore coupling without a lag."
)
_OWN_SPECTRUM = (
    "A change in either channel's own spectrum changes how many ridges match by chance, "
    "and could explain it too."
)
_SES = "stochastic event synchrony (Dauwels et al., 2008)"
_TARGET_MINUS_SEED = "It is the target's minus the seed's, and so has a sign."

_QUANTITIES = {
    **{name: Quantity(name) for name in ("power", "amplitude", "power density")},
    "frequency": Quantity("frequency", "instantaneous frequency"),
    "itc": Quantity("inter-trial coherence"),
    "change from baseline": Quantity("the change from the baseline"),
    "share of significant IMFs": Quantity("the share of significant IMFs"),
    "coh": Quantity("coherence", "the magnitude of coherency", _OF_COHERENCE),
    "coherence": Quantity("coherence", remark=_OF_COHERENCE),
    "phase_coh": Quantity("phase coherence", remark=_OF_COHERENCE),
    "plv": Quantity("the phase-locking value", remark=_OF_COHERENCE),
    "ppc": Quantity(
        "the pairwise phase consistency",
        "the pairwise phase consistency (Vinck et al., 2010)",
        _OF_COHERENCE,
    ),
    "imcoh": Quantity(
        "imaginary coherence",
        "the imaginary part of coherency (Nolte et al., 2004)",
        "Its sign depends on which channel leads, so lower need not mean less coupled.",
    ),
    "wpli": Quantity(
        "the weighted phase lag index",
        "the weighted phase lag index (Vinck et al., 2011)",
    ),
    "env_corr": Quantity("the correlation of the envelopes", remark=_OF_SYNCHRONY),
    "segment": Quantity(
        "the synchrony of the envelopes' segments", remark=_OF_SYNCHRONY
    ),
    "ses": Quantity(
        "synchrony", f"1 - rho of {_SES}", _OF_SYNCHRONY, confound=_OWN_SPECTRUM
    ),
    "rho": Quantity(
        "synchrony",
        f"rho, the share of unmatched ridges in {_SES}",
        f"{_OF_SYNCHRONY} What was tested is rho, the share of unmatched ridges, which "
        "is low where synchrony is high.",
        inverse="rho",
        confound=_OWN_SPECTRUM,
    ),
    "rho_chance": Quantity(
        "the chance level of synchrony",
        f"rho between different trials in {_SES}",
        "What was tested is rho, which is low where synchrony is high.",
        inverse="rho_chance",
    ),
    "delay": Quantity("the delay", f"the delay in {_SES}", _TARGET_MINUS_SEED),
    "freq_offset": Quantity(
        "the frequency offset", f"the frequency offset in {_SES}", _TARGET_MINUS_SEED
    ),
    "time_variance": Quantity(
        "the jitter in time", f"the variance of the delays in {_SES}"
    ),
    "freq_variance": Quantity(
        "the jitter in frequency", f"the variance of the frequency offsets in {_SES}"
    ),
}


def quantity_of(recorded: str) -> Quantity:
    """Return the words for a recorded name. An unknown one is quoted as it is."""
    quantity = _QUANTITIES.get(recorded, Quantity(repr(recorded)))
    return quantity._replace(definition=quantity.definition or quantity.noun)
