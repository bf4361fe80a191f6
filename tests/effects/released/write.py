"""Write these files, and record what the release that wrote them reported.

All data are simulated. The files stand for those that users have saved, so they are never
written again. They were made with a checkout of 8a9b9e9 first on the path::

    PYTHONPATH=<checkout> python write.py 8a9b9e9
"""

import json
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_hht

SFREQ = 40.0
TIMES = np.arange(-24, 40) / SFREQ
AB = ("A", "B")
BASELINE = (None, 0)
SEARCH = {"fmin": 9, "fmax": 11.5, "adjacency": None, "n_permutations": 200, "rng": 0}
REGION = {"fmin": 9.5, "fmax": 11, "tmin": 0.3, "tmax": 0.8}


def simulate(seed, amplitudes, locked=False, rt=None):
    """Return noise at C3 and C4, with 10 Hz at C3 after 0 s. A and B are in random order.

    ``amplitudes`` are those of A and B, and are multiplied by ``rt`` if it is given. If
    ``locked``, the phase is the same in every trial of A.
    """
    random = np.random.default_rng(seed)
    codes = random.permutation(np.repeat([1, 2], 10))
    data = random.standard_normal((len(codes), 2, len(TIMES)))
    phases = random.random(len(codes))
    if locked:
        phases[codes == 1] = 0
    gains = np.take(amplitudes, codes - 1) * (1 if rt is None else rt)
    rhythm = np.cos(2 * np.pi * (10 * TIMES + phases[:, None])) * (TIMES > 0.1)
    data[:, 0] += gains[:, None] * rhythm
    info = mne.create_info(["C3", "C4"], SFREQ, "eeg")
    events = np.column_stack([np.arange(len(codes)) * 200, 0 * codes, codes])
    return mne.EpochsArray(
        1e-5 * data,
        info.set_montage("colin27_1005"),
        events,
        TIMES[0],
        {"A": 1, "B": 2},
        metadata=None if rt is None else pd.DataFrame({"rt": rt}),
    )


def analyses():
    """Yield each file's name, its data and its question."""
    rt = np.random.default_rng(0).uniform(0.3, 1.5, 20)
    within = [simulate(10 + index, (3, 1)) for index in range(7)]
    groups = pd.DataFrame(
        {"subject": [f"s{i}" for i in range(10)], "group": ["old", "young"] * 5}
    )
    between = [simulate(20 + index, [(4, 4), (1, 1)][index % 2]) for index in range(10)]
    yield "conditions", simulate(1, (3, 1)), {"conditions": AB}
    yield "baseline", simulate(2, (3, 3)), {"baseline": BASELINE}
    yield (
        "conditions_baseline",
        simulate(3, (4, 1)),
        {"conditions": AB, "baseline": BASELINE},
    )
    yield "slope", simulate(4, (3, 3), rt=rt), {"formula": "rt"}
    yield "itc", simulate(5, (3, 3), locked=True), {"conditions": AB, "measure": "itc"}
    yield "coherence", simulate(6, (1, 1)), {"conditions": AB, "measure": "coherence"}
    yield "subjects_within", within, {"conditions": AB}
    yield "subjects_between", between, {"formula": "group", "subjects": groups}
    yield "subjects_baseline", within, {"baseline": BASELINE}


def report(effects, of_subjects):
    """Return what a result says of itself, as plain values."""
    subjects = effects.to_data_frame(per="subject") if of_subjects else None
    return {
        "p_value": effects.p_value,
        "summary": effects.summary,
        "methods": effects.methods,
        "table": effects.to_data_frame().to_dict("list"),
        "subjects": None if subjects is None else subjects.to_dict("list"),
        "region": REGION,
        "size": effects.size([0], **REGION)._asdict(),
        "views": {name: view.p_values.tolist() for name, view in effects.views.items()},
    }


if __name__ == "__main__":
    folder, release, reports = Path(__file__).parent, sys.argv[1], {}
    for name, data, question in analyses():
        effects = mne_hht.find_effects(data, **question, **SEARCH)
        effects.save(folder / f"{release}-{name}-effects.h5")
        reports[name] = report(effects, of_subjects=isinstance(data, list))
    (folder / f"{release}.json").write_text(json.dumps(reports, indent=1) + "\n")
