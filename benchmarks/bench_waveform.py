"""Cycles and the holospectrum against emd, and the growth of their time with size."""

import logging
import warnings
from functools import partial

import emd
import numpy as np

from mne_hht import decompose, find_cycles, holospectrum, imf_pac
from tests.support.backgrounds import motor_raw
from tests.support.signals import as_epochs
from tests.support.waveforms import THETA, rat, rat_theta_imfs

from .harness import Limit, Row, best_time


def cycles():
    imfs = rat_theta_imfs()
    theta = imfs.get_data()[0, 0, -1]

    def ours():
        found = find_cycles(imfs, *THETA, verbose=False)
        return found.to_data_frame(), found.phase_align()

    def theirs():
        phase, frequency, amplitude = emd.spectra.frequency_transform(
            theta, 1000, "hilbert"
        )
        labels = emd.cycles.get_cycle_vector(phase, return_good=True)
        emd.cycles.get_control_points(theta, labels)
        emd.cycles.get_cycle_stat(labels, amplitude[:, 0])
        return emd.cycles.phase_align(phase, frequency, cycles=labels)[0]

    # The warm-up. emd also counts cycles outside the band.
    np.testing.assert_allclose(len(ours()[1]), theirs().shape[1], rtol=0.15)
    work = "Cycles, shape and frequency by phase, from the IMFs of 150 s of the rat"
    return Row(work, "emd", 1, best_time(ours), best_time(theirs), 10)


def holospectra():
    imfs = decompose(rat(20), "mask", mask_freqs=250 / 2 ** np.arange(6), verbose=False)
    waves = imfs.get_data()[0, 0].T
    edges, am_edges = np.geomspace(2, 400, 33), np.geomspace(0.5, 100, 33)
    centres = [(x[1:] + x[:-1]) / 2 for x in (edges, am_edges)]
    ours = partial(holospectrum, imfs, *centres, verbose=False)

    def theirs(second_sift):
        _, frequency, envelope = emd.spectra.frequency_transform(waves, 1000, "hilbert")
        _, slow, size = emd.spectra.frequency_transform(
            second_sift(envelope), 1000, "hilbert"
        )
        return emd.spectra.holospectrum(frequency, slow, size, edges, am_edges)

    def plain(envelope):
        modes = np.zeros((*envelope.shape, 16))
        for index, series in enumerate(envelope.T):
            found = emd.sift.sift(series)
            modes[:, index, : found.shape[1]] = found
        return modes[..., modes.any(axis=(0, 1))]

    def masked(envelope):
        masks = 0.125 / 2 ** np.arange(14)
        return emd.sift.mask_sift_second_layer(envelope, masks, {"max_imfs": 8})

    ours()
    work, time = "Holospectrum, from the IMFs of 20 s of the rat", best_time(ours)
    for name, sift in {"masked": masked, "plain": plain}.items():
        peer = f"emd with a {name} second sift"
        yield Row(work, peer, 1, time, best_time(partial(theirs, sift), most=2), 10)


def growth(name, function, bound=15):
    """Time whole-head data, and a tenth of its epochs, channels or samples."""
    head = motor_raw().get_data()[:60, :18_000]

    def time(n_epochs=10, n_channels=60, n_times=1800):
        data = np.stack(np.split(head[:n_channels], 10, axis=1))[:n_epochs, :, :n_times]
        return best_time(partial(function, as_epochs(data, 160), verbose=False), 2, 3)

    time(1, 6)
    whole = time()
    tenths = {"epochs": time(1), "channels": time(10, 6), "samples": time(10, 60, 180)}
    note = ", ".join(f"{axis} {whole / tenth:.1f}" for axis, tenth in tenths.items())
    work = f"{name} with its sift, 10 x 60 x 1,800, against a tenth along one axis"
    return Limit(
        work, whole / min(tenths.values()), bound, "times", f"{note}; {whole:.2f} s"
    )


def rows():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="emd")
        logging.getLogger("emd").setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", "With .* segments of data")
        yield cycles()
        yield from holospectra()
        yield growth("find_cycles", partial(find_cycles, fmin=8, fmax=15))
        # Both the IMFs and the modes of each grow with the logarithm of the length.
        yield growth("holospectrum", holospectrum)
        yield growth("imf_pac", imf_pac)
