"""The experiment of the SES paper: tell flicker from rest in segments of 1.5 s.

    python -m benchmarks.ses_experiment simulation  # four distant electrodes
    python -m benchmarks.ses_experiment choose      # compare 18 settings on subject 3
    python -m benchmarks.ses_experiment report      # test the best on subject 12

The settings are selected on one subject and tested on another, so that the selection
cannot flatter the result. Both need the public SSVEP recordings under MNE_DATA. The
paper's own recording is not public, so none of this reproduces its numbers.
"""

import argparse
import contextlib
import io
import itertools
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from mne_connectivity import vector_auto_regression
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut

from mne_hht.datasets import registry, ssvep
from mne_hht.decoding import SESFeatures
from mne_hht.simulation import simulate_flicker

SEGMENT = 1.5  # seconds
HALF_BAND = 2.0  # Hz to each side of the flicker, for the classical measures
LAGS = 5
FREQS = (13, 17, 21)
SES = {"rho": "rho", "s_t": "time_variance", "s_f": "freq_variance"}
BIPOLAR = [("PO7", "O1"), ("PO8", "O2"), ("POz", "Oz"), ("PO3", "PO4")]


class Segments(NamedTuple):
    data: np.ndarray  # (n_segments, n_channels, n_times)
    flicker: np.ndarray
    trial: np.ndarray
    sfreq: float
    ch_names: list


class Settings(NamedTuple):
    """How SES is computed; the defaults are the paper's."""

    reference: str = "recorded"
    ridges: str = "samples"
    band: str = "5-30"

    def options(self, freq):
        bands = {"5-30": (5, 30), "12-30": (12, 30), "f±2": (freq - 2, freq + 2)}
        fmin, fmax = bands[self.band]
        n_ridges = {"samples": 100, "peaks": 10}[self.ridges]
        return {"fmin": fmin, "fmax": fmax, "ridges": self.ridges, "n_ridges": n_ridges}


PAPER = Settings()
CANDIDATES = [
    Settings(*choice)
    for choice in itertools.product(
        ("recorded", "average", "bipolar"),
        ("samples", "peaks"),
        ("5-30", "12-30", "f±2"),
    )
]
TUNED = Settings("average", "peaks", "5-30")  # the lowest mean error on subject 3


def cut(epochs):
    """Cut each trial into as many segments as fit."""
    sfreq, data = epochs.info["sfreq"], epochs.get_data()
    length = round(SEGMENT * sfreq)
    n_each = data.shape[2] // length
    parts = np.stack(np.split(data[..., : n_each * length], n_each, axis=2), axis=1)
    trial = np.repeat(np.arange(len(data)), n_each)
    flicker = epochs.events[trial, 2] != epochs.event_id["rest"]
    return Segments(np.concatenate(parts), flicker, trial, sfreq, epochs.ch_names)


def ses_features(segments, freq, settings=PAPER):
    data, index = segments.data, segments.ch_names.index
    if settings.reference == "average":
        data = data - data.mean(axis=1, keepdims=True)
    elif settings.reference == "bipolar":
        data = np.stack([data[:, index(a)] - data[:, index(b)] for a, b in BIPOLAR], 1)
    ses = SESFeatures(segments.sfreq, method=[*SES.values()], **settings.options(freq))
    return dict(zip(SES, ses.fit_transform(data).T, strict=True))


def flicker_power(segments, freq):
    """Return the log of the channels' mean power at the flicker's frequency."""
    n_times = segments.data.shape[2]
    wave = np.exp(-2j * np.pi * freq * np.arange(n_times) / segments.sfreq)
    spectrum = signal.detrend(segments.data) @ (signal.windows.hann(n_times) * wave)
    return np.log(np.mean(np.abs(spectrum) ** 2, axis=1))


def directed_measures(coefs, covariance, cycles):
    """Return squared measures ``(n_freqs, sink, source)`` of one VAR model.

    ``coefs`` is ``(sink, source, lag)``, and ``cycles`` are frequencies per sample.
    """
    delays = np.exp(-2j * np.pi * np.outer(cycles, 1 + np.arange(coefs.shape[2])))
    inverse = np.eye(len(coefs)) - np.einsum("ijl,fl->fij", coefs, delays)
    direct, total = np.abs(inverse) ** 2, np.abs(np.linalg.inv(inverse)) ** 2
    precision = inverse.conj().mT @ np.linalg.inv(covariance) @ inverse
    diagonal = np.einsum("fii->fi", precision).real
    partial_coherence = np.abs(precision) ** 2 / (
        diagonal[:, :, None] * diagonal[:, None, :]
    )
    full_frequency = total / total.sum(axis=(0, 2), keepdims=True)
    return {
        "PDC": direct / direct.sum(axis=1, keepdims=True),
        "DTF": total / total.sum(axis=2, keepdims=True),
        "ffDTF": full_frequency,
        "dDTF": full_frequency * partial_coherence,
    }


def fit_var(data):
    """Return each segment's coefficients and the covariance of its residuals."""
    with contextlib.redirect_stderr(io.StringIO()):  # its progress bar has no switch
        coefs = vector_auto_regression(data, lags=LAGS).get_data("dense")
    past = np.stack([data[..., LAGS - k : -k] for k in range(1, LAGS + 1)], axis=2)
    residuals = data[..., LAGS:] - np.einsum("eijl,ejlt->eit", coefs, past)
    return coefs, residuals @ residuals.mT / residuals.shape[2]


def classical_features(segments, freq):
    """Return each measure's mean over the band and all pairs, after a band-pass."""
    sfreq, band = segments.sfreq, (freq - HALF_BAND, freq + HALF_BAND)
    band_pass = signal.butter(2, band, "bandpass", fs=sfreq, output="sos")
    data = signal.sosfiltfilt(band_pass, segments.data / segments.data.std())
    apart = ~np.eye(data.shape[1], dtype=bool)
    seeds, targets = np.tril_indices(data.shape[1], -1)
    freqs, coherence = signal.coherence(
        data[:, seeds], data[:, targets], sfreq, nperseg=round(sfreq / 2), nfft=sfreq
    )
    inside = (freqs >= band[0]) & (freqs <= band[1])
    features = {"COH": coherence[..., inside].mean(axis=(1, 2))}
    models = [
        directed_measures(*model, freqs / sfreq)
        for model in zip(*fit_var(data), strict=True)
    ]
    for name in models[0]:
        features[name] = np.array([m[name][inside][:, apart].mean() for m in models])
    return features


def error_rate(segments, *features):
    """Return the percentage that a linear classifier gets wrong, a trial left out."""
    X, y = np.column_stack(features), segments.flicker
    # Equal priors, or leaving a trial out would tilt each fold against its own class.
    classifier = LinearDiscriminantAnalysis(priors=[0.5, 0.5])
    wrong = sum(
        np.sum(classifier.fit(X[train], y[train]).predict(X[test]) != y[test])
        for train, test in LeaveOneGroupOut().split(X, y, segments.trial)
    )
    return 100 * wrong / len(y)


def run(segments, freq, settings=PAPER):
    """Return the error of each measure, of each pair of them, and of the baseline."""
    features = ses_features(segments, freq, settings) | classical_features(
        segments, freq
    )
    sets = [(name,) for name in features] + list(itertools.combinations(features, 2))
    features["power"] = flicker_power(segments, freq)
    return pd.Series(
        {
            " + ".join(names): error_rate(segments, *(features[n] for n in names))
            for names in [("power",), *sets]
        }
    )


def load_tasks(subject):
    """Return the segments of each flicker frequency together with those of rest."""
    root = os.environ.get("MNE_DATA")
    folder = f"ssvep/subject{subject:02d}"
    names = [name for name in registry.read_manifest() if name.startswith(folder)]
    if not root or not all((Path(root) / name).exists() for name in names):
        raise SystemExit(
            f"Set MNE_DATA, and run mne_hht.datasets.ssvep.load_data({subject}) first."
        )
    epochs = ssvep.load_epochs(subject)
    return {freq: cut(epochs[["rest", f"flicker/{freq}"]]) for freq in FREQS}


def show(title, columns, order=False):
    table = pd.DataFrame(columns)
    table["mean"] = table.mean(axis=1)
    table = table.sort_values("mean", kind="stable") if order else table
    print(f"\n{title}\n{table.round(1).to_string()}")


def simulation():
    for amplitude in (1.0, 0.5, 0.0):
        tasks = [cut(simulate_flicker(amplitude=amplitude, rng=i)) for i in range(5)]
        errors = {f"seed {i}": run(task, 20) for i, task in enumerate(tasks)}
        show(f"Simulated, amplitude {amplitude}: errors in %", errors)


def choose():
    warnings.filterwarnings("ignore", "There are no ridges")  # in the narrowest band
    errors = {}
    for freq, task in load_tasks(3).items():
        errors[f"{freq} Hz"] = {
            ", ".join(settings): error_rate(
                task, ses_features(task, freq, settings)["rho"]
            )
            for settings in CANDIDATES
        } | {"power": error_rate(task, flicker_power(task, freq))}
    show("Subject 3: errors in % of rho with each setting", errors, order=True)


def report():
    errors, areas = {}, {}
    for freq, task in load_tasks(12).items():
        scores = {
            "power": flicker_power(task, freq),
            "-rho": -ses_features(task, freq, TUNED)["rho"],
            "-rho, paper's settings": (paper := -ses_features(task, freq)["rho"]),
        }
        errors[f"{freq} Hz"] = column = run(task, freq, TUNED)
        column["rho, paper's settings"] = error_rate(task, paper)
        areas[f"{freq} Hz"] = {
            name: 100 * roc_auc_score(task.flicker, score)
            for name, score in scores.items()
        }
    show(f"Subject 12, {TUNED}: errors in %", errors)
    show("Subject 12: area under the ROC curve in %", areas)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (simulation, choose, report)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    mne.set_log_level("error")
    parts[parser.parse_args().part]()
