"""Every public method of every container that the package returns can be called."""

import copy
import inspect
from functools import cache

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_hht
from tests.support.signals import as_epochs, noise

FREQS, AB = np.arange(6.0, 16), ("A", "B")
TEST = {"n_permutations": 60, "rng": 0}
PAIR = {"indices": ([0], [1])}


@cache
def epochs():
    names = ["C3", "C4", "Cz", "Fz", "Pz"]
    phases = 2 * np.pi * (10 * np.arange(200) / 100 + noise(20, 1, 1, seed=1))
    data = noise(20, 5, 200) + np.repeat([4, 1], 10)[:, None, None] * np.sin(phases)
    made = as_epochs(1e-5 * data, 100.0, names=names, n_first=10, tmin=-0.5)
    return made.set_montage("colin27_1005")


@cache
def raw():
    made = mne.io.RawArray(np.hstack(epochs().get_data()[:8]), epochs().info)
    return made.set_annotations(mne.Annotations(11, 1, "BAD"))


def events():
    return mne.make_fixed_length_events(raw(), start=1, stop=9)


def subjects(first):
    return [
        mne_hht.tfr_hht(epochs()[i], FREQS, decim=10) for i in range(first, first + 8)
    ]


RESULTS = {
    "decompose": lambda f: f(raw(), "emd"),
    "decompose/to_epochs": lambda f: (
        f(raw(), "emd").epoch(events(), tmin=-0.5, tmax=1.5).to_epochs(0)
    ),
    "tfr_hht": lambda f: f(epochs(), FREQS, decim=4),
    "tfr_hht/epochs": lambda f: f(epochs(), FREQS, decim=4, average=False),
    "marginal_spectrum": lambda f: f(epochs()),
    "marginal_spectrum/raw": lambda f: f(raw()),
    "marginal_spectrum/epochs": lambda f: f(epochs(), average=False),
    "naic_connectivity": lambda f: f(epochs(), FREQS, decim=10),
    "connectivity_to_tfr": lambda f: f(mne_hht.naic_connectivity(epochs(), FREQS)),
    "imf_connectivity": lambda f: f(epochs()),
    "ses_connectivity": lambda f: f(epochs()[:2], **PAIR),
    "ses_align": lambda f: f([[0.1, 10], [0.5, 20]], [[0.12, 10], [0.9, 30]]),
    "contrast_imfs": lambda f: f(epochs(), AB, decim=10, **TEST),
    "find_effects": lambda f: f(epochs(), AB, **TEST),
    "find_cycles": lambda f: f(epochs(), 8, 12),
    "holospectrum": lambda f: f(epochs()),
    "imf_pac": lambda f: f(epochs(), n_surrogates=99, rng=0),
    "imf_significance": lambda f: f(epochs()[:1], rng=0),
    "contrast_tfr": lambda f: f(epochs(), AB, FREQS, decim=10, **TEST),
    "contrast_naic": lambda f: f(epochs(), AB, FREQS, decim=10, **PAIR, **TEST),
    "naic_significance": lambda f: f(epochs(), FREQS, decim=10, **PAIR, **TEST),
    "contrast_group": lambda f: f(subjects(0), subjects(10), **TEST),
}

# These return arrays, numbers, or containers of a kind that RESULTS has.
OTHERS = {
    "bootstrap_tfr",
    "coherence_trials_needed",
    "decompose_array",
    "extract_ridges",
    "read_effects",
    "read_imfs",
}

# What a method is given, by the name of a parameter that has no default.
ARGUMENTS = {
    "add_list": lambda x: (
        [x.copy().pick([0]).rename_channels({"C3": "Oz"})]
        if hasattr(x, "rename_channels")
        else []
    ),
    "annotations": lambda x: mne.Annotations(1, 1, "note"),
    "baseline": lambda x: (None, 0),
    "ch_names": lambda x: x.ch_names[1::-1],
    "decim": lambda x: 1,
    "epoch_conn": lambda x: x.copy(),
    "events": lambda x: events(),
    "fmax": lambda x: 30,
    "fmin": lambda x: 4,
    "freqs": lambda x: FREQS + 10,
    "fun": lambda x: np.abs,
    "h_freq": lambda x: 10,
    "imf": lambda x: 0,
    "indices": lambda x: [0],
    "l_freq": lambda x: None,
    "mapping": lambda x: {},
    "meas_date": lambda x: 1e9,
    "method": lambda x: "morlet",
    "montage": lambda x: "colin27_1005",
    "picks": lambda x: [0],
    "projs": lambda x: mne.compute_proj_epochs(epochs(), n_eeg=1),
    "ref_channels": lambda x: "M1",
    "sensors": lambda x: mne.channels.make_standard_montage("biosemi16"),
    "sfreq": lambda x: 50,
    "times": lambda x: 0,
    "tshift": lambda x: 0.1,
}
# Defaults that do not suit these small data, by class and method.
OPTIONS = {
    "pick_types": {"eeg": True, "misc": True},
    "interpolate_to": {"method": "spline"},
    "plot_psd_topo": {"fmax": 40},
    "Spectrum.plot_topomap": {"bands": {"alpha": (8, 12)}},
    "EpochsSpectrumArray.plot_topomap": {"bands": {"alpha": (8, 12)}},
}
# Inherited methods that apply to no such result, whichever package computed it.
VAR_MODELS = {"companion", "eigvals", "is_stable", "predict", "simulate"}
NOT_FOR = {
    "EpochsArray": {"as_type", "plot_projs_topomap"},  # for MEG, and for projectors
    "AverageTFR": {"add_reference_channels"},
    "EpochsTFR": {"add_reference_channels"},
    "Spectrum": {"add_reference_channels"},
    "EpochsSpectrumArray": {"add_reference_channels"},
    "SpectroTemporalConnectivity": {"combine", "plot_circle"},  # no epochs, no matrix
    "EpochSpectralConnectivity": {"plot_circle"},
    "EpochConnectivity": {"plot_circle", *VAR_MODELS},
    "connectivity_to_tfr": {"plot_joint", "plot_topo", "plot_topomap"},  # no positions
}


def call(container, name, folder):
    """Read an attribute, and call it if it is a method."""
    kind = type(container).__name__
    if kind == "EpochsTFR" and name.startswith("plot"):
        container = container[0]  # MNE plots one epoch at a time
    if not inspect.ismethod(member := getattr(container, name)):
        return
    given = dict(OPTIONS.get(name) or OPTIONS.get(f"{kind}.{name}", {}))
    for key, parameter in inspect.signature(member).parameters.items():
        if key == "show":
            given[key] = False
        elif key == "fname":
            given[key] = folder / ("x.set" if name == "export" else "x.h5")
        elif parameter.default is parameter.empty and "*" not in str(parameter):
            given[key] = ARGUMENTS[key](container)
    member(**given)


@pytest.mark.filterwarnings(
    "ignore::RuntimeWarning"
)  # such as "nothing to interpolate"
@pytest.mark.parametrize("case", RESULTS)
def test_every_public_method_can_be_called(case, tmp_path):
    result = RESULTS[case](getattr(mne_hht, case.split("/")[0]))
    assert repr(result)
    unsuited = NOT_FOR.get(type(result).__name__, set()) | NOT_FOR.get(case, set())
    failures = {}
    for name in dir(type(result)):
        if not name.startswith("_") and name not in unsuited:
            try:
                call(copy.deepcopy(result), name, tmp_path)
            except Exception as error:
                failures[name] = repr(error)
            plt.close("all")
    assert not failures


def test_no_function_is_left_out():
    functions = {
        name for name in mne_hht.__all__ if inspect.isfunction(getattr(mne_hht, name))
    }
    assert functions == {case.split("/")[0] for case in RESULTS} | OTHERS
