"""Which decompositions a test may be given.

Series that are sifted together pass through one time-varying filter, which a test takes
for an effect unless its permutations keep the filter shared.
"""

from typing import Any

from ..imf.container import EpochsIMF


def require_shufflable(inst: Any) -> None:
    """Refuse IMFs whose filter is shared within each epoch but not across epochs."""
    if isinstance(inst, EpochsIMF) and inst.per == "epoch":
        raise ValueError(
            "These IMFs were sifted with per='epoch'. Each epoch's channels then share "
            "a filter that shuffled epochs do not, so the test would find coherence in "
            "independent noise. Use decompose(epochs, 'memd') with per=None, or pass "
            "the Epochs themselves."
        )
