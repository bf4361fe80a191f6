"""The record of a search: what was tested, how, and what was found.

The code that does a thing writes it here. The summary, the methods, the figure and the file
read nothing else, so they cannot tell of a step that was asked for but not taken.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...design.formula import Term
from ...permutation.clusters import Clusters
from ...permutation.designs import Scheme
from ..measures.measure import Levels, Measure, Scale
from ..rows import Rows
from ..scope import Span
from ..sizes import KeptSubjects, KeptTrials

# What was tested.


@dataclass(frozen=True, kw_only=True)
class Extent:
    """The frequencies in Hz and the times in seconds that were searched."""

    fmin: float
    fmax: float
    window: Span
    baseline: Span | None


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """The tested term, and its cells: the combinations of its variables' levels."""

    formula: str | None
    term: str  # such as "condition:group"; empty for a change from the baseline
    cells: list[str]  # without a term, the one name of all trials
    counts: list[int]  # of trials or subjects, in each cell
    is_of_two_conditions: bool  # and of no other variable
    comparisons: np.ndarray  # each difference of levels, as weights on the coefficients
    unit: str  # of a size, such as "dB per unit of age"
    blocks: str | None  # the column that was used for blocks


@dataclass(frozen=True, kw_only=True)
class PermutationTest:
    """The test that joined the views."""

    statistic: str  # "t", "z" or "F"
    threshold: float  # beyond which a cell joined a cluster
    n_permutations: int  # that were used, the observed arrangement among them
    alpha: float
    seed: int


@dataclass(frozen=True, kw_only=True)
class Group:
    """The subjects, if those were the units."""

    names: list[str]
    left_out: list[str]  # who lacked the data for the term
    cells: list[str]  # each subject's, in the part of the term between subjects
    within: Term  # the variables of the term that vary within subjects
    between: str  # the rest of it
    covariate: list[float] | None  # each subject's value, if that rest is one number


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What was tested. A file keeps all of it."""

    measure: Measure
    # Whether each subject's gain was taken out. None is from a file that says nothing of
    # that, or of blocks.
    is_relative: bool | None
    rows: Rows
    extent: Extent
    contrast: Contrast
    test: PermutationTest
    n_trials: list[int]  # of each subject
    n_incomplete: int  # trials that were left out for lack of a value
    sfreqs: list[float]  # of the recordings
    group: Group | None

    @property
    def unit_noun(self) -> str:
        """What the units of the test were."""
        return "trials" if self.group is None else "subjects"

    @property
    def compares_changes(self) -> bool:
        """Whether the term was tested in the change from a baseline."""
        return bool(self.extent.baseline and self.contrast.term)


# How it was done.


@dataclass(frozen=True, kw_only=True)
class Margins:
    """What the views could see beyond the search."""

    seen: Span | None  # in seconds; None for IMFs, which were made before the search
    is_filtered: bool  # whether the frequencies beyond the next two were shut out
    duration: float  # of the tested samples, in seconds
    stop_below: float  # in Hz; 0 if nothing could be shut out there
    stop_above: float  # likewise, if it is not below the Nyquist frequency
    nyquist: float
    is_fmin_given: bool  # by the user, so that the data may hold more beyond it
    is_fmax_given: bool
    is_window_given: bool


@dataclass(frozen=True, kw_only=True)
class Adjustments:
    """What the model held constant, and how."""

    tested: Term  # the variables of the term
    slopes: list[str]  # those of them that are numbers
    terms: list[Term]  # all that had a part, the tested one among them
    held: list[str]  # the variables that were really held constant
    # Whether the blocks only weighed the same in each subject, where otherwise the
    # units were compared within them.
    weighs_blocks: bool = False
    # Between subjects, variables were held constant in one of three ways; see `Stages`.
    by_slopes: tuple[str, ...] = ()
    by_means: tuple[str, ...] = ()
    by_order: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Steps:
    """How the test was made. A file keeps this as words, which never change."""

    selections: list[str]  # of trials, by their names; none if all were taken
    n_spared: int = 0  # trials left out so that all blocks hold the same shares
    projectors: list[str]  # that the data had passed through
    channels_left_out: list[str]  # or pairs
    # Each row that was filled in, with the subjects who lack it.
    filled: dict[str, list[str]] = field(default_factory=dict)
    margins: Margins
    decompositions: list[dict[str, Any]]  # each subject's options, if IMFs were tested
    scores: dict[str, tuple[str, ...]]  # of each view
    remarks: list[str]  # of the measure, on how it used the views
    scale: Scale
    gain_extent: Extent | None = None  # from which each subject's gain was taken
    adjustments: Adjustments
    scheme: Scheme
    is_exhaustive: (
        bool  # whether the data allowed fewer permutations than were asked for
    )
    rng: int  # that repeats the test
    warnings: list[str]  # that bear on the answer


# What was found.


@dataclass(frozen=True, kw_only=True)
class ViewResult:
    """One view's maps, which are ``(n_rows, n_freqs, n_times)``."""

    name: str
    description: str
    method: str  # as MNE's containers name it
    freqs: np.ndarray
    times: np.ndarray
    means: np.ndarray  # a map for each cell of the term; a baseline is a last time
    # The same of the measure's extras, as an axis after the rows.
    extras: np.ndarray | None
    resolves_frequency: bool  # or else its one frequency stands for the whole band
    clusters: Clusters  # with p-values that are corrected for all views


class Place(NamedTuple):
    """A channel or pair, and a frequency in Hz."""

    row: str
    freq: float


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One effect, and one row of the table; see `Effects.to_data_frame`."""

    view: str
    sign: int
    p_value: float
    significant: bool
    channels: list[str]
    fmin: float
    fmax: float
    tmin: float
    tmax: float
    peak_channel: str
    peak_freq: float
    peak_time: float
    size: float
    unit: str
    compared: list[
        list[str]
    ]  # for each factor, the two levels that the size is between
    # A rhythm's Hz in two conditions, if it has changed its frequency.
    rhythms: Span | None
    is_broad: bool  # whether it spans more than one rhythm
    largest: Place | None  # for a broad one, where the mean change is largest
    caution: str | None  # why the size may not be what the test suggests
    levels: Levels  # of a measure whose value says more than its change
    notes: list[str]  # what else a reader must know of it
    # In a pair's channels, or in the sum of IMFs; None if that was not looked at.
    power_differs: bool | None
    claim: str  # what differs, and in which direction
    subject_values: np.ndarray | None  # NaN for one who lacks the channel
    subject_unit: str | None


class Sensitivity(NamedTuple):
    """A size that four in five tests would find, and the extent that it is for."""

    size: float
    hz: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Record:
    """All that `Effects` holds, and its file keeps."""

    version: str  # of the package that made it
    setup: Setup
    views: dict[str, ViewResult]  # the main one first
    findings: list[Finding]  # the significant ones, best first, or else the nearest
    sensitivity: Sensitivity | None  # if nothing is significant
    units: KeptTrials | KeptSubjects
    warnings: list[str]  # that the summary repeats
    summary: str
    methods: str
