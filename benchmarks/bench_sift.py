"""The sifts and the spectrum beside their peers, on the real recordings and on noise."""

import os
from functools import partial

import numpy as np

from mne_hht import decompose, decompose_array, tfr_hht
from mne_hht._utils.blocks import ArraySource
from mne_hht.sift.options import check_options
from mne_hht.sift.schedule import sift_pieces
from tests.support.backgrounds import motor_raw, motor_trials, recordings
from tests.support.signals import as_epochs, noise

from .harness import Limit, Row, best_time, morlet, peak_mb, race

FREQS = np.arange(4.0, 41)


def motor_series(n_series):
    """Return series of 801 samples from the motor trials, at unit deviation."""
    data = motor_trials().get_data().reshape(-1, 801)[:n_series]
    return data / data.std(axis=1, keepdims=True)


def sifts(data, method):
    """Describe the work done: IMFs, and sifts of each."""
    source, options = ArraySource(data[None]), check_options(method, 1.0)
    pieces = list(sift_pieces(source, options, 1, lambda share: None))
    n_imfs = sum(piece.n_imfs.sum() for piece in pieces) / len(data)
    n_sifts = sum(piece.n_sifts for piece in pieces) / (
        1 if options.joint else len(data)
    )
    return f"{n_imfs:.1f} IMFs, {n_sifts:.0f} sifts"


def memd_rows():
    import modewise

    for name, data, target in (
        ("130 x 1,000 samples of noise", noise(130, 1000), 90),
        ("16 x 801 samples of motor EEG", motor_series(64)[::4], 12),
    ):
        work = f"MEMD, {name}, 64 directions"
        note = f"{sifts(data, 'memd')}; both Rilling's rule; modewise uses one thread"
        calls = [partial(decompose_array, data, n_jobs=threads) for threads in (2, 1)]
        two, theirs, one = race(
            calls[0], partial(modewise.memd, data, 1000.0), calls[1]
        )
        yield Row(work, "modewise", 2, two, theirs, target, peak_mb(calls[0]), note)
        yield Row(work, "modewise", 1, one, theirs)
    same = {"directions": "hammersley", "n_sifts": 7, "max_imfs": 9}
    data = motor_series(64)
    ours = best_time(partial(decompose_array, data, **same))
    theirs = best_time(
        partial(modewise.memd, data, 1000.0, stop="fixed", siftings=7, max_imfs=9)
    )
    yield Row(
        "MEMD, 64 x 801 samples of motor EEG, same directions, 9 IMFs x 7 sifts",
        "modewise",
        1,
        ours,
        theirs,
    )


def emd_rows():
    import emd
    import PyEMD
    import pyemd_rs

    data = motor_series(192)
    ours = partial(decompose_array, data, "emd")
    seconds, peak = best_time(ours), peak_mb(ours)
    note = f"{sifts(data, 'emd')} a series; each peer has its own default stop rule"
    for name, sift in (
        ("pyemd-rs", pyemd_rs.emd),
        ("emd", emd.sift.sift),
        ("PyEMD", PyEMD.EMD()),
    ):
        theirs = best_time(lambda sift=sift: [sift(series) for series in data])
        target = 2 if name == "pyemd-rs" else None
        yield Row(
            "EMD, 192 series of motor EEG", name, 1, seconds, theirs, target, peak, note
        )

    os.environ.setdefault("RAYON_NUM_THREADS", "2")
    few = data[:4]
    for threads in (2, 1):
        ours = partial(
            decompose_array, few, "ceemdan", n_ensemble=100, n_jobs=threads, rng=0
        )
        peer = partial(pyemd_rs.ceemdan, trials=100, seed=0, parallel=threads > 1)
        theirs = best_time(lambda peer=peer: [peer(series) for series in few])
        work, note = (
            "CEEMDAN, 4 series of motor EEG, ensemble of 100",
            "each has its own default stop rule",
        )
        yield Row(
            work, "pyemd-rs", threads, best_time(ours), theirs, 1, peak_mb(ours), note
        )


def mask_rows():
    import emd

    (rat,), sfreq = recordings("rat")
    rat = rat[0] / rat.std()
    trials = motor_series(64)
    iterated = partial(emd.sift.iterated_mask_sift, sample_rate=sfreq)
    for method, peer, work, data in (
        ("mask", emd.sift.mask_sift, "64 series of motor EEG", trials),
        ("mask", emd.sift.mask_sift, "60 s of the rat's LFP", rat[None, :60_000]),
        ("iterated-mask", iterated, "20 s of the rat's LFP", rat[None, :20_000]),
    ):
        ours = partial(decompose_array, data, method, max_imfs=6)
        theirs = best_time(lambda p=peer, d=data: [p(x, max_imfs=6) for x in d])
        note = "6 IMFs, 4 phases; each has its own default stop rule"
        yield Row(
            f"{method}, {work}", "emd", 1, best_time(ours), theirs, 10, None, note
        )


def motor_rows():
    """Time MEMD in units of Morlet's average spectrum of the 45 x 64 x 801 trials."""
    epochs = motor_trials()
    wavelets = morlet(epochs, FREQS)
    sift = partial(decompose, n_jobs=2)
    two = motor_raw().copy().pick(["C3", "C4"]).crop(0, 35_999 / 160)
    for work, job, bound in (
        (
            "MEMD and average spectrum of those trials",
            lambda: tfr_hht(sift(epochs), FREQS, n_jobs=2),
            0.6,
        ),
        (
            "EMD and average spectrum of those trials",
            partial(tfr_hht, epochs, FREQS, n_jobs=2),
            None,
        ),
        ("MEMD of each of those trials apart", partial(sift, epochs, per="epoch"), 3),
        ("MEMD of 2 channels x 36,000 samples", partial(sift, two), 0.7),
        ("MEMD of 64 channels x 60,000 samples", partial(sift, motor_raw()), 4.5),
    ):
        seconds, unit = race(job, wavelets, n_rounds=4)
        peer, note = (
            "Morlet of the motor trials",
            f"{seconds / unit:.2f} of Morlet's time",
        )
        yield Row(work, peer, 2, seconds, unit, bound and 1 / bound, None, note)

    imfs = sift(epochs)
    size = (imfs.get_data(copy=False).nbytes + imfs.residual.nbytes) / 1e6
    peak, note = peak_mb(partial(sift, epochs)), f"result {size:,.0f} MB"
    yield Limit("Peak memory of their MEMD", peak / size, 2, "times the result", note)


def rows():
    for method in ("memd", "emd"):  # compile
        tfr_hht(decompose(as_epochs(noise(1, 2, 100)), method))
    yield from memd_rows()
    yield from emd_rows()
    yield from mask_rows()
    yield from motor_rows()
