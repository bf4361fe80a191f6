"""From one run's file to its trials, each with its condition and its columns."""

from typing import Any

import mne
import numpy as np

from .._utils.messages import list_some, quiet, warn
from . import events_table
from .channels import STANDARD_MONTAGE, has_standard_names, prepare_channels
from .choosing import choose_trials, offer_sources
from .columns import FILE_COLUMN
from .cuts import Cut
from .cutting import JOINED, OUTSIDE, cut_trials
from .events import Events, quote, warn_of_idle_rule
from .listing import Run
from .preparation import PADDING
from .reading import read_recording
from .request import TrialRequest
from .segments import WHOLE_RECORDING
from .sidecars import read_with_sidecars

# The entries of a drop log that the report words otherwise
_REASONS = {
    PADDING: "flat padding",
    OUTSIDE: "outside the recording",
    JOINED: "a pause or join",
}


def cut_run(run: Run, asked: TrialRequest) -> Cut:
    """Read and prepare a file, and cut the trials of those conditions that it has."""
    if run.sidecars is None:
        inst, sources = read_recording(run.path, asked.trigger_rule)
    else:
        inst, sources = read_with_sidecars(run.path, run.sidecars, asked.trigger_rule)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    cut = Cut(run)
    _place_and_prepare_channels(inst, asked, cut)

    chosen = choose_trials(offer_sources(inst, sources, run, asked), asked, cut, is_raw)
    cut.names = chosen.names
    if not chosen.names:
        return cut
    events = chosen.events.take(chosen.rows)
    warn_of_idle_rule(asked.trigger_rule, events)
    if is_raw:
        _check_events_of_raw(events, run, asked)
    cut.is_in_blocks = bool(asked.segment) and events.source != WHOLE_RECORDING

    cut.epochs, drop_log = cut_trials(
        inst, run.path, chosen, asked, reference=cut.channels.reference
    )
    cut.reasons = [_REASONS.get(log[0], log[0]) if log else "" for log in drop_log]
    is_kept = np.array([not reason for reason in cut.reasons])
    cut.table = events.fields[is_kept].assign(**{FILE_COLUMN: run.name})
    return cut


def _place_and_prepare_channels(inst: Any, asked: TrialRequest, cut: Cut) -> None:
    """Prepare the channels; EEG with standard names gets its positions unasked."""
    cut.is_placed = asked.montage is None and has_standard_names(inst.info)
    montage = STANDARD_MONTAGE if cut.is_placed else asked.montage
    # The test names the channels that are left without a position.
    with quiet("DigMontage is only a subset"):
        cut.channels = prepare_channels(inst, asked._replace(montage=montage))


def _check_events_of_raw(events: Events, run: Run, asked: TrialRequest) -> None:
    """Warn if events.tsv was passed over, and require the extent of a trial."""
    is_unlisted = events.source not in (events_table.SOURCE, WHOLE_RECORDING)
    if is_unlisted and run.sidecars and run.sidecars.study_has_events:
        warn(f"The trials come from the {events.source}, and not from events.tsv.")
    if not asked.segment and None in (asked.tmin, asked.tmax):
        raise ValueError(
            "It holds continuous data. Say with --tmin and --tmax which seconds around "
            "each event make a trial, or cut all of it into trials with --segment. Its "
            f"events are {list_some(map(quote, sorted(events.kinds)), 30)}."
        )
