"""One subject's spectra, for ``contrast``."""

import gc
import hashlib
import json
from argparse import Namespace
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ... import __version__
from ..._mne.connectivity import check_pairs
from ..._mne.contents import read_params
from ..._mne.layout import Layout
from ..._mne.signals import Signals
from ..._mne.tfr import make_average_tfr
from ..._utils.messages import list_some, naming, quiet
from ...spectral.tfr import tfr_hht
from ...study.cache import CachedMaps
from ...study.fingerprint import Fingerprint
from ...study.request import TrialRequest
from .findings import BY_WAVELETS, COHERENCE, POWER
from .spectrum_options import SpectrumOptions
from .trials import TwoConditions, read_trials


@dataclass(frozen=True)
class SubjectFile:
    """A file that has been read and checked; it holds none of the data."""

    path: Path
    name: str  # as it was typed
    picked: list[str]
    layout: Layout  # of the picked channels that are not bad
    montage: mne.Info  # of all channels
    counts: list[int]
    flat: list[str]
    options: SpectrumOptions
    fingerprint: Fingerprint  # of the trials

    @classmethod
    def check(cls, file: Path, args: Namespace) -> "SubjectFile":
        """Read the trials, and let go of them again."""
        gc.collect(0)  # the subject before; see `main`
        path = file.expanduser().absolute()
        with naming(str(file)):
            trials = read_trials(path, TrialRequest.of(args), equalize=True)
            picked = trials.layout.ch_names
            trials = _without_bads(trials)
            options = SpectrumOptions.check(args, trials.layout)
        return cls(
            path=path,
            name=str(file),
            picked=picked,
            layout=trials.layout,
            montage=trials.epochs.info,
            counts=trials.counts,
            flat=trials.flat_channels(),
            options=options,
            fingerprint=_fingerprint(trials),
        )

    @property
    def key(self) -> str:
        """A text that changes with anything that the spectra depend on."""
        described = json.dumps([self.fingerprint.digest, asdict(self.options)])
        return hashlib.sha256(described.encode()).hexdigest()[:24]

    def fault(self, channel: str) -> str | None:
        """Say why a channel cannot be tested in this subject, if it cannot."""
        if channel in self.montage["bads"]:
            return "bad"
        if channel not in self.layout.ch_names:
            return "missing"
        return "flat" if channel in self.flat else None

    def measure(
        self, args: Namespace
    ) -> tuple[dict[str, np.ndarray], dict[str, dict[str, Any]]]:
        """Read the file again, and return each measure's two maps and its parameters."""
        trials = _without_bads(
            read_trials(self.path, TrialRequest.of(args), equalize=True)
        )
        self.fingerprint.require_same(_fingerprint(trials))
        return _compute(trials, self.options, args.jobs)

    def containers(self, spectra: CachedMaps, measure: str) -> list[Any]:
        """Wrap both conditions' maps of a measure as `contrast_group` takes them."""
        options = self.options
        layout = self.layout.decimate(options.decim)
        axes: dict[str, Any] = {
            "times": layout.times,
            "freqs": np.array(options.freqs),
        }
        both = zip(spectra.maps[measure], self.counts, strict=True)
        if measure != COHERENCE:
            params = spectra.params[measure]
            return [
                make_average_tfr(
                    layout.info, data, **axes, params=params, nave=n, comment=""
                )
                for data, n in both
            ]
        from mne_connectivity import SpectroTemporalConnectivity

        pairs = check_pairs(layout, options.pairs, layout.ch_names)
        return [
            SpectroTemporalConnectivity(
                data,
                **axes,
                n_nodes=len(pairs.names),
                names=pairs.names,
                indices=(pairs.seeds, pairs.targets),
                method=options.coherence,
                n_epochs_used=n,
            )
            for data, n in both
        ]


def _without_bads(trials: TwoConditions) -> TwoConditions:
    """Leave out bad channels even if picked by name, so that they steer no sift."""
    layout = trials.layout
    good = [name for name in layout.ch_names if name not in layout.info["bads"]]
    if not good:
        raise ValueError(
            f"All picked channels are marked as bad: {list_some(layout.ch_names)}. Pick "
            "others, or interpolate them."
        )
    return replace(trials, layout=layout.pick(good)[1])


def _fingerprint(trials: TwoConditions) -> Fingerprint:
    """Describe the trials as read, which covers split files and those with events too."""
    layout = trials.layout
    described = [
        [__version__, mne.__version__, layout.ch_names, layout.sfreq],
        [layout.times[0], layout.shape, trials.in_first.tolist()],
    ]
    data = Signals(trials.epochs, layout.ch_names).read(slice(None))
    return Fingerprint.of(data, layout.info.get_channel_types(), json.dumps(described))


def _compute(
    trials: TwoConditions, options: SpectrumOptions, n_jobs: int
) -> tuple[dict[str, np.ndarray], dict[str, dict[str, Any]]]:
    names = trials.layout.ch_names
    freqs = np.array(options.freqs)
    common: dict[str, Any] = {"decim": options.decim, "picks": names, "n_jobs": n_jobs}
    imfs = options.decompose(trials, n_jobs)
    parts = [imfs[members] for members in trials.conditions]
    power: list[Any] = [
        tfr_hht(part, freqs, smooth=options.smooth, **common) for part in parts
    ]
    maps = {POWER: [tfr.data for tfr in power]}
    params = {POWER: read_params(power[0])}
    if options.n_cycles:
        wavelets = {"n_cycles": options.n_cycles, "decim": options.decim}
        params[POWER + BY_WAVELETS] = {"output": "power", **wavelets}
        data = Signals(trials.epochs, names).read(slice(None))
        with quiet():
            maps[POWER + BY_WAVELETS] = [
                mne.time_frequency.tfr_array_morlet(
                    data[members],
                    trials.layout.sfreq,
                    freqs,
                    output="avg_power",
                    **wavelets,
                )
                for members in trials.conditions
            ]
    if options.pairs:
        from ...connectivity.naic import naic_connectivity

        # As in contrast_naic: unsmoothed own bins leave a test little power.
        common |= options.of_pairs | {"bandwidth": "auto", "rng": options.seed}
        both: list[Any] = [naic_connectivity(part, freqs, **common) for part in parts]
        maps[COHERENCE] = [coherence.get_data("raveled") for coherence in both]
        params[COHERENCE] = {
            "binning": options.binning,
            "bandwidth": "auto",
            "decim": options.decim,
            "decomposition": imfs.params,
        }
    return {measure: np.array(pair) for measure, pair in maps.items()}, params
