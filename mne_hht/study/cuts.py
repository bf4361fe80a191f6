"""The record of what one run gave, and of what was left out of it."""

from dataclasses import dataclass, field
from typing import Any

from .channels import Channels
from .listing import Run


@dataclass
class Cut:
    """What a run gave. The lists have an item for each trial that was asked for."""

    run: Run
    epochs: Any = None  # those that have no reason against them
    table: Any = None  # the columns of those
    names: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)  # empty for a trial that is kept
    kinds: list[str] = field(default_factory=list)  # the names that its events have
    offer: str = ""  # those in words, for a message
    found: list[str] = field(default_factory=list)  # of the names that were asked for
    left_out: str = ""  # why the whole run is
    channels: Channels = field(default_factory=Channels)
    is_in_blocks: bool = False  # whether its segments were cut from events
    is_placed: bool = False  # whether it got standard positions without being asked

    @property
    def has_trials(self) -> bool:
        """Whether any trial is kept."""
        return "" in self.reasons
