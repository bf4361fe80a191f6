"""The transformers that turn single epochs into features."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._mne.connectivity import check_pairs
from .._utils.checks import Verbose, check_count, check_methods
from .._utils.docs import fill_doc
from .._utils.messages import log_level
from ..imf.source import IMFSource, resolve
from ..ses.alignment import PARAMETERS, SESModel
from ..ses.connectivity import compute_ses, mean_over_pairs
from ..ses.ridges import RidgeRule
from .inputs import EstimatorInput
from .recipe import Recipe

# Of the power of all of a series' IMFs. At -60 dB, a missing IMF has a finite logarithm that
# does not dwarf the other features.
_POWER_FLOOR = 1e-6


class _EpochFeatures(TransformerMixin, BaseEstimator, ABC):
    """What both transformers share: their inputs, and the check that they agree."""

    decomposition: str | dict[str, Any] | None
    n_jobs: int | None
    verbose: Verbose
    picks_: np.ndarray

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the options, and note the channels, sampling rate and decomposition.

        Parameters
        ----------
        X : Epochs | EpochsIMF | array, shape (n_epochs, n_channels, n_times)
            The epochs. An EpochsIMF saves decomposing them again in every fold, but
            must not have been sifted across epochs.
        y : None
            Not used.

        Returns
        -------
        self : object
            The fitted transformer.
        """
        with log_level(self.verbose):
            given = EstimatorInput.check(X, getattr(self, "sfreq", None))
            first = given.parts[0]
            ch_names = list(given.parts[0].ch_names)
            self._prepare(first, given.sfreq)
            if self.decomposition is None:
                self._recipe = Recipe.of(resolve(first, slice(None)))
            else:
                batches = given.pick(ch_names, self.picks_, given.named)
                self._recipe = Recipe.fit(self.decomposition, batches, self.n_jobs)
        self.ch_names_ = ch_names
        self.sfreq_ = given.sfreq
        self._named = given.named
        self.decomposition_ = self._recipe.params
        self.n_features_in_ = len(ch_names)
        self._feature_names = self._name_features()
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Compute each epoch's features.

        Parameters
        ----------
        X : Epochs | EpochsIMF | array, shape (n_epochs, n_channels, n_times)
            Epochs with the channels and the sampling rate of those in ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features)
            All finite, in the order of :meth:`get_feature_names_out`.
        """
        check_is_fitted(self)
        with log_level(self.verbose):
            given = EstimatorInput.check(X, self.sfreq_)
            read = self.picks_
            used = np.arange(len(self.picks_))
            if self._recipe.needs_every_channel(given.parts):
                read = np.arange(self.n_features_in_)
                used = self.picks_
            features = [
                self._compute(self._recipe.apply(batch, used, self.n_jobs))
                for batch in given.pick(self.ch_names_, read, self._named)
            ]
        return np.concatenate(features)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the features' names.

        Parameters
        ----------
        input_features : None
            Not used.

        Returns
        -------
        names : ndarray of str, shape (n_features,)
            The names. An array's channels are named by their index.
        """
        check_is_fitted(self)
        return np.array(self._feature_names, object)

    def __sklearn_tags__(self) -> Tags:
        """Declare that the input is epochs."""
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    @abstractmethod
    def _prepare(self, inst: Any, sfreq: float | None) -> None:
        """Check the options, and set ``picks_``."""

    @abstractmethod
    def _name_features(self) -> list[str]:
        """Return the features' names."""

    @abstractmethod
    def _compute(self, source: IMFSource) -> np.ndarray:
        """Return the features ``(n_epochs, n_features)`` of the picked channels."""


@fill_doc
class SESFeatures(_EpochFeatures):
    """The stochastic event synchrony of each epoch, as features.

    The values are those of :func:`mne_hht.ses_connectivity`, which describes the
    options, but never NaN: where nothing matches, the delay and the offset are 0 and
    the variances are the squares of ``jitter``.

    Parameters
    ----------
    sfreq : float | None
        The sampling frequency in Hz, which only arrays need.
    method : str | list of str
        Any of ``'rho'``, ``'delay'``, ``'freq_offset'``, ``'time_variance'`` and
        ``'freq_variance'``.
    indices : tuple of array-like | None
        ``(seeds, targets)``, as channel names or integers. None takes all pairs.
    average_pairs : bool
        Whether each method gives one feature, its mean over the pairs, as in the
        paper, or one for each pair.
    %(ridges)s
    %(ses_model)s
    %(features)s

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> features = mne_hht.decoding.SESFeatures(average_pairs=False)
    >>> features.fit_transform(epochs).shape  # the rho of 6 pairs
    (16, 6)
    """

    def __init__(
        self,
        sfreq: float | None = None,
        *,
        method: str | Sequence[str] = "rho",
        indices: Any = None,
        average_pairs: bool = True,
        fmin: float = 5.0,
        fmax: float = 30.0,
        n_ridges: int = 100,
        ridges: str = "samples",
        jitter: tuple[float, float] = (0.05, 2.0),
        beta: float = 0.05,
        start_delays: ArrayLike | None = None,
        decomposition: str | dict[str, Any] | None = None,
        picks: Any = None,
        n_jobs: int | None = None,
        verbose: Verbose = False,
    ) -> None:
        self.sfreq = sfreq
        self.method = method
        self.indices = indices
        self.average_pairs = average_pairs
        self.fmin = fmin
        self.fmax = fmax
        self.n_ridges = n_ridges
        self.ridges = ridges
        self.jitter = jitter
        self.beta = beta
        self.start_delays = start_delays
        self.decomposition = decomposition
        self.picks = picks
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _prepare(self, inst: Any, sfreq: float | None) -> None:
        if sfreq is None:
            raise ValueError(
                "An array has no sampling rate. Give it as SESFeatures(sfreq), in Hz."
            )
        self._methods = check_methods(self.method, PARAMETERS)
        self._model = SESModel.check(self.jitter, self.beta, self.start_delays)
        self._rule = RidgeRule.check(
            self.fmin, self.fmax, self.n_ridges, self.ridges, sfreq
        )
        self._pairs = check_pairs(inst, self.indices, self.picks)
        self.picks_ = self._pairs.picks[self._pairs.used]

    def _name_features(self) -> list[str]:
        if self.average_pairs:
            return self._methods
        return [f"{m} {pair}" for m in self._methods for pair in self._pairs.labels]

    def _compute(self, source: IMFSource) -> np.ndarray:
        values = compute_ses(
            source, self._pairs, self._rule, self._model, self._methods, self.n_jobs
        )
        if self.average_pairs:
            values = mean_over_pairs(values)
        seconds, hz = self._model.jitter
        prior = {"time_variance": seconds**2, "freq_variance": hz**2}
        return np.hstack(
            [
                np.nan_to_num(value, nan=prior.get(name, 0.0))
                for name, value in zip(self._methods, values, strict=True)
            ]
        )


@fill_doc
class IMFPower(_EpochFeatures):
    """The power of each channel's fastest IMFs in each epoch, as features.

    An IMF's power is twice its mean square, so a sine of amplitude A has power A²,
    as in :func:`mne_hht.tfr_hht`.

    Parameters
    ----------
    n_imfs : int | None
        How many IMFs of each channel to use, fastest first. One that a series lacks
        has no power. None takes all the modes of ``decomposition='mvmd'``.
    log : bool
        Whether to take the natural logarithm, which suits linear classifiers. To keep
        it finite, power is first raised to at least a millionth of that of all the
        series' IMFs, and that of a flat series to the smallest positive number.
    %(features)s

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> mne_hht.decoding.IMFPower(n_imfs=3).fit_transform(epochs).shape  # 4 channels x 3 IMFs
    (16, 12)
    """

    def __init__(
        self,
        n_imfs: int | None = 5,
        *,
        log: bool = True,
        decomposition: str | dict[str, Any] | None = None,
        picks: Any = None,
        n_jobs: int | None = None,
        verbose: Verbose = False,
    ) -> None:
        self.n_imfs = n_imfs
        self.log = log
        self.decomposition = decomposition
        self.picks = picks
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _prepare(self, inst: Any, sfreq: float | None) -> None:
        if self.n_imfs is not None:
            check_count("n_imfs", self.n_imfs)
        names = resolve(inst, self.picks).layout.ch_names
        self.picks_ = np.array([inst.ch_names.index(name) for name in names])

    def _name_features(self) -> list[str]:
        n_imfs = self.n_imfs or len(self.decomposition_.get("fitted_centers", ()))
        if not n_imfs:
            raise ValueError(
                "n_imfs=None needs decomposition='mvmd', since the other methods give "
                "each series its own number of IMFs. Give n_imfs."
            )
        self._options = n_imfs, self.log
        names = [self.ch_names_[index] for index in self.picks_]
        return [f"{name} IMF {k}" for name in names for k in range(n_imfs)]

    def _compute(self, source: IMFSource) -> np.ndarray:
        power = np.empty((*source.layout.shape[:2], self._options[0]))
        for block, part in source.map(
            _imf_power, *self._options, n_jobs=self.n_jobs, message="IMF power"
        ):
            power[block] = part
        return power.reshape(len(power), -1)


def _imf_power(imfs: np.ndarray, n_imfs: int, log: bool) -> np.ndarray:
    """Turn ``(..., any number of IMFs, n_times)`` into ``(..., n_imfs)``."""
    all_power = 2 * np.mean(imfs**2, axis=-1)
    power = np.zeros((*all_power.shape[:-1], n_imfs))
    power[..., : all_power.shape[-1]] = all_power[..., :n_imfs]
    if not log:
        return power
    floor = _POWER_FLOOR * all_power.sum(axis=-1, keepdims=True) + np.finfo(float).tiny
    return np.log(np.maximum(power, floor))
