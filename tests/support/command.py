"""Small recordings for the command, and a quick way to run it on them."""

import shlex

import mne
import numpy as np

from mne_hht import read_effects
from mne_hht.cli import main
from mne_hht.cli.arguments import parse
from mne_hht.study.checking import check_study
from mne_hht.study.listing import list_runs
from mne_hht.study.request import TrialRequest
from tests.support.signals import as_epochs, noise

FREQS = np.arange(10.0, 31, 2)
QUICK = "--permutations 100 --fmin 10 --fmax 30 --fstep 2 --quiet"
# Dies, with no chance to tidy up, while it writes the fourth subject's file.
KILLED = """
import os, sys
from mne_hht.cli import main
replace, done = os.replace, []
def replace_or_die(partial, path):
    if str(path).endswith(".npz"):
        done.append(path)
        if len(done) == 4:
            os.truncate(partial, 1000)
            os._exit(9)
    replace(partial, path)
os.replace = replace_or_die
main(sys.argv[1:])
"""
# The same limits of find_effects, for the command and for Python.
QUICK_FIND = "--permutations 100 --fmin 10 --fmax 30 --jobs 1 --quiet --overwrite"
LIMITS = {"n_permutations": 100, "fmin": 10, "fmax": 30, "n_jobs": 1, "rng": 0}


def make_epochs(seed=0):
    """Return 12 epochs "A", with a 20 Hz rhythm in C4, and 12 epochs "B" without."""
    data = noise(24, 3, 125, seed=seed)
    data[:12, 1] += 3 * np.sin(2 * np.pi * (20 * np.arange(125) / 250 + noise(12, 1)))
    return as_epochs(1e-5 * data, names=["C3", "C4", "Cz"], n_first=12)


def command_line(files, *options, conditions=("A", "B")):
    files = files if isinstance(files, list) else [files]
    return [
        "contrast",
        *map(str, files),
        "--conditions",
        *conditions,
        *QUICK.split(),
        *options,
    ]


def contrast(files, *options, conditions=("A", "B")):
    return main(command_line(files, *options, conditions=conditions))


def make_raw(seed=0, names=("C3", "C4", "Cz"), first_samp=0):
    """Return 34 s at 200 Hz, with "A" and "B" in turn every 2 s, and 20 Hz after "A"."""
    data, times = noise(len(names), 6800, seed=seed), np.arange(200) / 200
    onsets = np.arange(1.0, 33, 2)
    for onset, phase in zip(onsets[::2], noise(8, seed=seed), strict=True):
        data[1, int(200 * onset) :][:200] += np.sin(2 * np.pi * (20 * times + phase))
    info = mne.create_info(list(names), 200.0, "eeg")
    raw = mne.io.RawArray(1e-5 * data, info, first_samp)
    return raw.set_annotations(mne.Annotations(onsets, 0, ["A", "B"] * 8))


def find_line(text):
    outputs = "-o r.html --save e.h5"
    return ["find", *shlex.split(f"{QUICK_FIND} {outputs} {text}")]


def find(text):
    """Run ``find``, and return its Effects."""
    assert main(find_line(text)) == 0
    return read_effects("e.h5")


def check(text):
    """Read and check a study as ``find`` does; return its subjects, and a lone one's Epochs."""
    args = parse(find_line(text))
    question = " ".join([args.formula or "", *args.conditions, *(args.events or ())])
    runs, problems = list_runs(args.files, args.task, args.runs, question)
    return check_study(runs, TrialRequest.of(args), problems)


def trials_of(text):
    return check(text)[1]


def assert_same_effects(ours, theirs):
    """Require the same statistic in every cell, and the same p-value of every cluster."""
    assert list(ours.views) == list(theirs.views) and ours.p_value == theirs.p_value
    for view, other in zip(ours.views.values(), theirs.views.values(), strict=True):
        np.testing.assert_allclose(view.statistic, other.statistic, 1e-4, 1e-4)
        np.testing.assert_array_equal(view.p_values, other.p_values)
