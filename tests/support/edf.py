"""Small EDF and BDF files."""

import re
from pathlib import Path

import edfio
import numpy as np

from tests.support.signals import noise


def write_edf(path, names, onsets=(), texts=(), pause=None):
    """Write 40 s at 100 Hz. A ``pause`` is (second, length), and both sides are >= 10 s."""
    signals = [
        edfio.EdfSignal(10 * row, 100, label=name, physical_dimension="uV")
        for name, row in zip(names, noise(len(names), 4000), strict=True)
    ]
    notes = [
        edfio.EdfAnnotation(o, None, t) for o, t in zip(onsets, texts, strict=True)
    ]
    data = edfio.Edf(signals, annotations=notes).to_bytes()
    if pause is not None:

        def delay(found):
            return b"+%d" % (int(found[1]) + pause[1] * (int(found[1]) >= pause[0]))

        data = re.sub(rb"\+(\d\d)(?=\x14)", delay, data.replace(b"EDF+C", b"EDF+D"))
    Path(path).write_bytes(data)


def write_polysomnogram(path, signals):
    """Write 20 s of (label, rate, prefiltering), with "A" and "B" in turn every 2 s."""
    edfio.Edf(
        [
            edfio.EdfSignal(
                20 * noise(20 * rate, seed=seed),
                rate,
                label=label,
                physical_dimension="uV",
                prefiltering=filters,
            )
            for seed, (label, rate, filters) in enumerate(signals)
        ],
        annotations=[
            edfio.EdfAnnotation(1.01 + 2 * i, None, "AB"[i % 2]) for i in range(8)
        ],
    ).write(path)


def write_biosemi(path, status):
    """Write two channels of noise and a Status channel, at 100 Hz."""
    whole = {"physical_range": (-(2**23), 2**23 - 1)}
    signals = [
        edfio.BdfSignal(row, 100, label=name, physical_dimension="uV")
        for name, row in zip(["C3", "C4"], noise(2, len(status)), strict=True)
    ]
    signals.append(
        edfio.BdfSignal(np.array(status, float), 100, label="Status", **whole)
    )
    edfio.Bdf(signals).write(path)
