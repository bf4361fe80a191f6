"""Over formats and options, the command's trials are those of a careful user of MNE.

That user knows what was simulated, so no expected value passes through the command's code.
"""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht.study.columns import FILE_COLUMN
from tests.support.bids import add_recording, save, sidecar, write_tsv
from tests.support.command import trials_of

pytest.importorskip("mne_bids")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SCALP, SFREQ = ["C3", "C4", "Cz", "Pz"], 200.0
NAMES = [*SCALP, "M1", "M2", "VEOG"]
PAUSES = {
    ".fif": "BAD_ACQ_SKIP",
    ".vhdr": "New Segment",
    ".set": "boundary",
    ".edf": "boundary",
}


@dataclass
class Options:
    reference: str
    highpass: float | None
    notch: float | None
    resample: float | None
    reject: dict[str, float]
    segment: float | None

    @classmethod
    def draw(cls, rng):
        def one_of(*choices):
            return choices[rng.integers(len(choices))]

        return cls(
            reference=one_of("", "average", "M1 M2", "Cz"),
            highpass=one_of(None, 2),
            notch=one_of(None, None, 50),
            resample=one_of(None, 80),
            reject=one_of({}, {"eeg": 200}, {"eeg": 200, "eog": 200}),
            segment=one_of(None, None, 0.5),
        )

    def __str__(self):
        limits = " ".join(f"{kind}={limit}" for kind, limit in self.reject.items())
        given = vars(self) | {"reject": limits}
        text = " ".join(f"--{name} {value}" for name, value in given.items() if value)
        return text if self.segment else f"{text} --tmin -0.2 --tmax 0.8"


@dataclass
class Simulated:
    raw: mne.io.RawArray
    events: pd.DataFrame
    bad_span: float  # its onset
    pause: float

    @classmethod
    def draw(cls, rng, ending):
        # Eighths of a second are exact, so no format's export moves them by a sample.
        onsets = np.arange(1, 39, 2) + rng.integers(4, size=19) / 8
        names = rng.permutation(["A", "B", "A", "B", "other"] * 4)[:19]
        events = pd.DataFrame({"onset": onsets, "duration": 1.25, "trial_type": names})
        events["value"] = events["trial_type"].map({"A": 7, "B": 3, "other": 1})
        data = 1e-5 * (rng.standard_normal((7, 8000)) + rng.standard_normal(8000))
        bad_span, spike, blink = rng.choice(onsets, 3, replace=False) + 0.375
        data[0, round(spike * SFREQ) :][:8] += 6e-4
        data[6, round(blink * SFREQ) :][:8] += 6e-4
        first_samp = 400 * rng.integers(2) if ending == ".fif" else 0
        raw = mne.io.RawArray(data, mne.create_info(NAMES, SFREQ, "eeg"), first_samp)
        return cls(raw, events, bad_span, pause=onsets[rng.integers(7, 12)] + 0.25)

    def annotations(self, pause_names, with_events=True):
        notes = mne.Annotations([self.bad_span], [0.1], ["BAD_movement"])
        notes.append([self.pause] * len(pause_names), 0, pause_names)
        if with_events:
            notes.append(
                *self.events[["onset", "duration", "trial_type"]].T.values.tolist()
            )
        return notes


def write(run, number, ending, place):
    """Write a run outside BIDS, or inside with its marks in the file or in events.tsv."""
    raw, events = run.raw.copy(), run.events
    if place == "events.tsv":
        marks = {
            "onset": [run.bad_span, run.pause],
            "duration": [0.1, 5.0],  # a boundary's is that of what was cut out
            "trial_type": ["BAD_movement", "STATUS"],
            "value": [None, "boundary"],
        }
        events = pd.concat([events, pd.DataFrame(marks)])
    else:
        raw.set_annotations(run.annotations([PAUSES[ending]], place == "outside"))
    if place == "outside":
        return save(raw, f"run{number}_raw{ending}")
    path = add_recording(raw, events, f"sub-01_task-x_run-{number}", ending)
    status = ["bad" if name in raw.info["bads"] else "good" for name in NAMES]
    channels = pd.DataFrame({"name": NAMES, "type": "EEG", "status": status})
    write_tsv(sidecar(path, "channels.tsv"), channels[::-1])
    return path


def by_hand(path, run, options, bads):
    """Return the data of the good scalp channels, and the name of each trial."""
    # Without a date, MNE adds the first sample twice when it cuts annotations into chunks.
    raw = mne.io.read_raw(path, preload=True).set_meas_date(0)
    raw.set_annotations(run.annotations(["BAD boundary", "EDGE boundary"]))
    if options.highpass:
        raw.filter(options.highpass, None)
    if options.notch:
        raw.notch_filter(options.notch)
    if options.resample:
        raw.resample(options.resample)
    raw.info["bads"] = [*bads, "VEOG"] + (
        [] if "M1" in options.reference else ["M1", "M2"]
    )
    events, _ = mne.events_from_annotations(
        raw, {"A": 1, "B": 2}, chunk_duration=options.segment
    )
    span = (
        (0, options.segment - 1 / raw.info["sfreq"]) if options.segment else (-0.2, 0.8)
    )
    epochs = mne.Epochs(raw, events, None, *span, baseline=None, preload=True)
    if options.reference:
        is_average = options.reference == "average"
        epochs.set_eeg_reference("average" if is_average else options.reference.split())
    good = [name for name in SCALP if name not in bads]
    both = mne.EpochsArray(
        epochs.get_data([*good, "VEOG"]),
        mne.create_info(
            [*good, "VEOG"], epochs.info["sfreq"], ["eeg"] * len(good) + ["eog"]
        ),
        epochs.events,
    )
    both.drop_bad({kind: 1e-6 * limit for kind, limit in options.reject.items()})
    return both.get_data(good), ["AB"[code - 1] for code in both.events[:, 2]]


@pytest.mark.parametrize("place", ["outside", "data file", "events.tsv"])
@pytest.mark.parametrize("ending", PAUSES)
@pytest.mark.parametrize("seed", range(3))
def test_the_trials_are_those_of_mne(seed, ending, place):
    rng = np.random.default_rng([seed, *ending.encode(), *place.encode()])
    options, runs = Options.draw(rng), [Simulated.draw(rng, ending) for _ in range(2)]
    if ending == ".fif" and rng.random() < 0.7:
        for run in runs:
            run.raw.set_eeg_reference(projection=True)
    can_be_marked = ending == ".fif" or place != "outside"
    bads = runs[1].raw.info["bads"] = (
        ["Pz"] if can_be_marked and rng.random() < 0.5 else []
    )
    paths = [write(run, n, ending, place) for n, run in enumerate(runs, 1)]
    study, conditions, used = f"{paths[0]} {paths[1]} --runs", "A B", [0, 1]
    if place != "outside":
        study = "ds"
        conditions = rng.choice(["A B", "7 3", "value==7 \"trial_type=='B'\""])
        if rng.random() < 0.3:
            study, used = "ds --events run!=1", [1]

    actual = trials_of(f"{study} --conditions {conditions} {options}")

    data, names = zip(
        *(by_hand(paths[i], runs[i], options, bads) for i in used), strict=True
    )
    good = [name for name in actual.ch_names if name not in actual.info["bads"]]
    assert good == [name for name in SCALP if name not in bads]
    assert ["AB"[code - 1] for code in actual.events[:, 2]] == np.concatenate(
        names
    ).tolist()
    assert_allclose(actual.get_data(good), np.concatenate(data), rtol=0, atol=1e-11)
    files = [
        paths[i].name for i, in_run in zip(used, names, strict=True) for _ in in_run
    ]
    assert [Path(file).name for file in actual.metadata[FILE_COLUMN]] == files
