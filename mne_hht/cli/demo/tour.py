"""The papers' methods on the demo's trials, a section of the report for each.

A section shows the Python that gives its result, beside the call that computes it here.
The tests run those lines, so the two cannot drift apart.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure

from ... import (
    EpochsIMF,
    contrast_naic,
    decompose,
    find_effects,
    imf_significance,
    tfr_hht,
)
from ..._utils.messages import quiet
from ..page import PageImage
from . import figures, sentences

CONDITIONS = ("Visible", "Invisible")
# What `imf_significance` takes for so many series. With the same noise, `decompose` gives
# the very IMFs that it tests, so an IMF's number means one thing in the whole report.
_N_NOISE = 256
_FMIN, _FMAX = 4, 30  # Hz: both planted rhythms, and noise on either side
_BIN_WIDTH = 0.25  # Hz
_SMOOTH = (0.4, 0.008)  # Hz and s: just enough that one trial's thin lines can be seen
_NAIC_DECIM = 5  # steps of 10 ms, for a test of about a second


@dataclass(frozen=True, kw_only=True)
class TourSection:
    """One method's result, in words and as a figure."""

    heading: str
    about: str  # what the method does, whatever the result
    sentence: str  # what it gave
    code: list[str]
    draw: Callable[[], Figure]
    caption: str
    methods: str = ""  # a paragraph, a blank line, and a line for each reference

    def picture(self) -> PageImage:
        """Draw the figure for the page."""
        figure = self.draw()
        try:
            return PageImage.of(figure, self.caption)
        finally:
            plt.close(figure)


def opening_code(seed: int) -> list[str]:
    """Return the Python that gives the trials and the finding."""
    return [
        "import mne_hht",
        "import numpy as np",
        f"epochs = mne_hht.simulation.simulate_flash_suppression(rng={seed})",
        f"conditions = {CONDITIONS}".replace("'", '"'),
        f"effects = mne_hht.find_effects(epochs, conditions, rng={seed})",
    ]


def tour(epochs: mne.BaseEpochs, seed: int, n_jobs: int) -> Iterator[TourSection]:
    """Yield each section as soon as it is computed. Only warnings are shown meanwhile."""
    with quiet():
        imfs = decompose(epochs, "na-memd", n_noise=_N_NOISE, n_jobs=n_jobs, rng=seed)
    for compute in (
        partial(_modes, imfs),
        partial(_informative_modes, epochs),
        partial(_hilbert_spectra, imfs),
        partial(_naic, imfs),
        partial(_ses, imfs),
    ):
        with quiet():
            section = compute(seed, n_jobs)
        yield section


def _modes(imfs: EpochsIMF, seed: int, n_jobs: int) -> TourSection:
    first = CONDITIONS[0]
    return TourSection(
        heading="The modes",
        about="Noise-assisted multivariate EMD splits all trials and channels together "
        "into intrinsic mode functions (IMFs), so that an IMF has the same scale in each.",
        sentence=sentences.describe_modes(
            imfs.to_data_frame(n_jobs=n_jobs), CONDITIONS
        ),
        code=[
            f'imfs = mne_hht.decompose(epochs, "na-memd", n_noise={_N_NOISE}, rng={seed})',
            f'imfs["{first}"].plot()',
        ],
        draw=partial(imfs[first].plot, show=False),
        caption=f"The first {first} trial. The IMFs and the residual add up to the signal. "
        "Each IMF is labelled with its mean frequency in this trial and channel.",
    )


def _informative_modes(epochs: mne.BaseEpochs, seed: int, n_jobs: int) -> TourSection:
    tested = imf_significance(epochs, n_noise=_N_NOISE, n_jobs=n_jobs, rng=seed)
    table, alpha = tested.to_data_frame(), tested.params["alpha"]
    shares = table.groupby(["imf", "condition"])["significant"].mean().unstack()
    shares = shares[list(CONDITIONS)]
    freqs = table.groupby("imf")["frequency"].mean()
    return TourSection(
        heading="Informative modes",
        about="Each IMF of each trial and channel is tested against the IMFs of noise, by "
        "the Wasserstein distance between their distributions. The test sees a shape and "
        "not a size, so a short or weak rhythm often passes as noise.",
        sentence=sentences.describe_shares(shares, freqs, alpha),
        code=[
            f"tested = mne_hht.imf_significance(epochs, n_noise={_N_NOISE}, rng={seed})",
            'shares = tested.to_data_frame().groupby(["imf", "condition"])["significant"]'
            ".mean()",
        ],
        draw=partial(figures.plot_shares, shares, freqs, alpha),
        caption="How often each IMF differs from noise, over a condition's trials and "
        "channels. The frequencies are means over all trials and channels.",
    )


def _hilbert_spectra(imfs: EpochsIMF, seed: int, n_jobs: int) -> TourSection:
    freqs = np.arange(_FMIN, _FMAX, _BIN_WIDTH)
    spectrum = partial(tfr_hht, freqs=freqs, smooth=_SMOOTH, n_jobs=n_jobs)
    means = {name: spectrum(imfs[name]) for name in CONDITIONS}
    first_trials = {name: spectrum(imfs[name][0]) for name in CONDITIONS}
    hertz, seconds = _SMOOTH
    return TourSection(
        heading="Hilbert spectra",
        about="At each sample, each IMF puts its power at its instantaneous frequency. No "
        "window trades time against frequency. Noise has IMFs too, so each IMF draws a "
        "band, whether or not it holds a rhythm, and a rhythm's peak can be somewhat off.",
        sentence=sentences.describe_spectra(means),
        code=[
            f"freqs = np.arange({_FMIN}, {_FMAX}, {_BIN_WIDTH})",
            f"spectra = [mne_hht.tfr_hht(imfs[name], freqs, smooth={_SMOOTH}) "
            "for name in conditions]",
        ],
        draw=partial(figures.plot_spectra, means, first_trials),
        caption=f"Cells of {_BIN_WIDTH} Hz by {1000 / imfs.info['sfreq']:g} ms, smoothed by a "
        f"Gaussian with deviations of {hertz} Hz and {1000 * seconds:g} ms. Above, the mean "
        "over trials and channels. Below, the first trial of each condition at one site. "
        "The planted rhythms have steady frequencies, so the wavering is not theirs.",
    )


def _naic(imfs: EpochsIMF, seed: int, n_jobs: int) -> TourSection:
    freqs = range(_FMIN, _FMAX + 1)
    naic = contrast_naic(
        imfs, CONDITIONS, freqs, decim=_NAIC_DECIM, n_jobs=n_jobs, rng=seed
    )
    clusters = naic.to_data_frame()
    pair = naic.names[0] if clusters.empty else clusters["peak"].iloc[0]
    return TourSection(
        heading="Coherence (NAIC)",
        about="Noise-assisted instantaneous coherence says how constant the phase lag "
        "between two sites is from trial to trial, at each time and frequency of the IMFs.",
        sentence=naic.summary,
        code=[
            f"naic = mne_hht.contrast_naic(imfs, conditions, {freqs}, "
            f"decim={_NAIC_DECIM}, rng={seed})",
            f'naic.plot("{pair}")',
        ],
        draw=partial(naic.plot, pair, show=False),
        caption=f"The coherence of {pair} in each condition, and the difference. "
        f"All {len(naic.names)} pairs were tested.",
        methods=naic.methods,
    )


def _ses(imfs: EpochsIMF, seed: int, n_jobs: int) -> TourSection:
    ses = find_effects(imfs, CONDITIONS, measure="ses", n_jobs=n_jobs, rng=seed)
    (ridges,) = ses.views.values()
    return TourSection(
        heading="Event synchrony (SES)",
        about="Stochastic event synchrony takes the peaks of the IMFs' amplitude as events, "
        "called ridges, and matches those of two sites in each trial. The fewer are left "
        "without a match, the more synchronous the sites are.",
        sentence=ses.summary,
        code=[
            f'ses = mne_hht.find_effects(imfs, conditions, measure="ses", rng={seed})'
        ],
        draw=partial(figures.plot_synchrony, ridges),
        caption="Means over trials. A star marks a pair whose rho differs significantly "
        "between the conditions. Delay and jitter describe the matched ridges, and are not "
        "tested. The planted rhythms start at the same time at all sites.",
        methods=ses.methods,
    )
