"""The options of a decomposition, checked once."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._utils.checks import Rng, check_count, check_option, check_positive, draw_seed
from . import stopping
from .directions import hammersley, orthonormal_frames
from .stopping import StopRule
from .variational_plan import Axis, Filters, ModeRequest

# doc/methods/sifting.rst and variational.rst explain the defaults. The noise of an
# ensemble has a deviation of 0.2 (Wu and Huang, 2009).
_JOINT = {"per": None, "directions": "orthonormal", "n_directions": 64}
_ENSEMBLE = {"n_ensemble": 100, "noise_variance": 0.04}
_MASK = {"mask_freqs": None, "mask_amplitude": 1.0}
_VARIATIONAL = {"n_modes": None, "bandwidth": None, "centers": None, "n_iterations": 30}
_STOP = dict.fromkeys(("stop", "n_sifts", "threshold", "max_sifts"))
# Each method's own options, with their defaults.
_METHODS: dict[str, dict[str, Any]] = {
    "memd": _STOP | _JOINT,
    "na-memd": _STOP | _JOINT | {"n_noise": None, "noise_variance": 0.06},
    "emd": _STOP,
    "eemd": _STOP | _ENSEMBLE,
    "ceemdan": _STOP | _ENSEMBLE,
    "mask": _STOP | _MASK,
    "iterated-mask": _STOP | _MASK,
    "mvmd": {"per": None} | _VARIATIONAL,
    "vmd": _VARIATIONAL,
}
METHODS = tuple(_METHODS)
JOINT_METHODS = tuple(name for name, defaults in _METHODS.items() if "per" in defaults)
VARIATIONAL_METHODS = ("mvmd", "vmd")
# The least and the most of each count. The most is far above any real use.
_COUNTS: dict[str, tuple[int, int | None]] = {
    "max_imfs": (1, None),
    "n_sifts": (1, 10**6),
    "max_sifts": (1, 2**62),
    "n_directions": (1, 10**4),
    "n_noise": (1, 10**6),
    "n_ensemble": (2, 10**5),
    "n_modes": (1, 1000),
    "n_iterations": (0, 10**5),
}
# Those of "rilling" are the threshold, ceiling and share of `StopRule`. For "sd", Huang
# et al. (1998) give 0.2 to 0.3. "s-number" counts sifts in a row.
_THRESHOLDS = {"rilling": (0.075, 0.75, 0.075), "sd": 0.2, "s-number": 4}
# Of stop="fixed". Ten reach the accuracy in doc/validation/engine.rst, Table 1.
_N_SIFTS = 10
# Of the other rules: a cap that only keeps the loop finite.
_MAX_SIFTS = 1000
# Of "na-memd". Larger groups get one for each series, lest the noise be lost in them.
_MIN_NOISE_SERIES = 15


@dataclass(frozen=True)
class SiftOptions:
    """How to decompose. `check_options` makes one; `decompose` documents the fields."""

    method: str
    stop: str = "fixed"
    sfreq: float = 1.0
    seed: int = 0
    per: str | None = None
    max_imfs: int | None = None
    n_sifts: int | None = None
    threshold: Any = None
    max_sifts: int | None = None
    directions: Any = None
    n_directions: int = 0
    n_noise: int | None = None
    n_ensemble: int = 1
    noise_variance: float = 0.0
    mask_freqs: tuple[float, ...] | None = None
    mask_amplitude: float = 0.0
    n_modes: int | None = None
    bandwidth: float | None = None
    centers: tuple[float, ...] | None = None
    n_iterations: int = 0
    filters: Filters | None = None  # of "mvmd", once they are fitted

    @property
    def joint(self) -> bool:
        """Whether series are sifted together."""
        return self.method in JOINT_METHODS

    @property
    def variational(self) -> bool:
        """Whether the modes come from filters and not from sifting."""
        return self.method in VARIATIONAL_METHODS

    @property
    def request(self) -> ModeRequest:
        """What the user fixed of variational modes."""
        return ModeRequest(
            n_modes=self.n_modes,
            bandwidth=self.bandwidth,
            centers=self.centers,
            n_iterations=self.n_iterations,
        )

    @property
    def rule(self) -> StopRule:
        """The stop rule as kernels take it."""
        numbers = () if self.threshold is None else np.ravel(self.threshold)
        limit = self.n_sifts or self.max_sifts or 0
        return StopRule(stopping.RULES.index(self.stop), limit, *map(float, numbers))

    def count_noise(self, n_series: int) -> int:
        """Return the number of noise series that join a group of ``n_series``."""
        if self.method != "na-memd":
            return 0
        return self.n_noise or max(_MIN_NOISE_SERIES, n_series)

    def make_directions(self, n_series: int) -> np.ndarray:
        """Return unit vectors for a group of ``n_series`` and its noise series."""
        n_dimensions = n_series + self.count_noise(n_series)
        if isinstance(self.directions, str):
            make = hammersley if self.directions == "hammersley" else orthonormal_frames
            return make(self.n_directions, n_dimensions)
        if self.directions.shape[1] != n_dimensions:
            raise ValueError(
                f"directions has {self.directions.shape[1]} columns, but "
                f"{n_dimensions} series (with any noise series) are sifted together. "
                "Give one column for each."
            )
        return self.directions

    def describe(self) -> dict[str, Any]:
        """Return the options that shaped the result, in types that JSON keeps."""
        names = {"method", "per", "max_imfs", *_METHODS[self.method]}
        if "noise_variance" in names:
            names.add("seed")
        values = {
            f.name: getattr(self, f.name) for f in fields(self) if f.name in names
        }
        if isinstance(self.directions, np.ndarray):
            values["directions"] = "explicit"
        if self.filters is not None:
            centers, width, axis, _ = self.filters
            values |= {"fitted_centers": centers, "fitted_shape": (width, *axis)}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}


def shares_modes(params: dict[str, Any], across: str) -> bool:
    """Say whether IMF k has one scale in every ``"channel"``, or in every ``"epoch"``.

    ``params`` is what `SiftOptions.describe` gave.
    """
    if params["method"] in JOINT_METHODS:
        if across == "epoch":
            return not has_own_filter(params)
        return params["per"] != across
    return params["method"] == "mask" and bool(params.get("mask_freqs"))


def has_own_filter(params: dict[str, Any]) -> bool:
    """Say whether each epoch's channels share a filter that other epochs do not.

    So do trials that were cut from a recording whose filter changes over time.
    """
    is_cut = "continuous" in params and shares_varying_filter(params)
    return params["per"] == "epoch" or (is_cut and params["per"] is None)


def shares_varying_filter(params: dict[str, Any]) -> bool:
    """Say whether series passed through one filter that changes over time."""
    return params["method"] in set(JOINT_METHODS) - set(VARIATIONAL_METHODS)


def repeat_options(params: dict[str, Any], sfreq: float) -> SiftOptions:
    """Undo `SiftOptions.describe`, to decompose other data in the same way."""
    given = dict(params)
    method, seed = given.pop("method"), given.pop("seed", None)
    centers, shape = given.pop("fitted_centers", None), given.pop("fitted_shape", None)
    known = {"max_imfs", *_METHODS[method]}
    options = check_options(
        method, sfreq, seed, **{k: v for k, v in given.items() if k in known}
    )
    if centers is None:
        return options
    return replace(options, filters=Filters(tuple(centers), shape[0], Axis(*shape[1:])))


def check_options(
    method: str, sfreq: float, rng: Rng = None, **given: Any
) -> SiftOptions:
    """Check what the user gave, where None means the default, and fill in the rest."""
    check_option("method", method, _METHODS)
    defaults = _METHODS[method]
    for name, value in given.items():
        users = [repr(m) for m, options in _METHODS.items() if name in options]
        if not users and name != "max_imfs":
            known = ", ".join(["max_imfs", *defaults])
            raise TypeError(
                f"Unknown option {name!r}. Method {method!r} takes {known}."
            )
        if users and name not in defaults and value is not None:
            raise ValueError(
                f"{name} applies only to method {' or '.join(users)}, not {method!r}. "
                "Leave it out or change the method."
            )
    values = {
        name: value
        for name, value in (*defaults.items(), *given.items())
        if value is not None
    }
    for name in set(_COUNTS) & set(values):
        values[name] = check_count(name, values[name], *_COUNTS[name])
    for name in {"noise_variance", "mask_amplitude", "bandwidth"} & set(values):
        values[name] = check_positive(name, values[name])
    check_option("per", values.get("per"), (None, "epoch", "channel"))
    if "directions" in defaults:
        values |= _check_directions(values["directions"])
    if values.get("mask_freqs") is not None:
        values["mask_freqs"] = tuple(
            check_positive("Each of mask_freqs", freq, below=sfreq / 2)
            for freq in np.atleast_1d(values["mask_freqs"]).tolist()
        )
    if "centers" in values:
        values["centers"] = _check_centers(values, sfreq)
    if "stop" in defaults:
        values |= _check_stop(values, joint="per" in defaults)
    seed = draw_seed(rng, salt=1) if "noise_variance" in defaults else 0
    return SiftOptions(method=method, sfreq=sfreq, seed=seed, **values)


def _check_centers(values: dict[str, Any], sfreq: float) -> tuple[float, ...]:
    centers = [
        check_positive("Each of centers", center, or_zero=True)
        for center in np.ravel(values["centers"]).tolist()
    ]
    check_count("The number of centers", len(centers), *_COUNTS["n_modes"])
    if max(centers) > sfreq / 2:
        raise ValueError(
            f"centers reach {max(centers):g} Hz, above the Nyquist frequency. At a "
            f"sampling rate of {sfreq:g} Hz, use centres up to {sfreq / 2:g} Hz."
        )
    if len(set(centers)) < len(centers):
        raise ValueError(
            "centers repeats a frequency, and modes that start together never part. "
            "Give each frequency once."
        )
    if values.get("n_modes", len(centers)) != len(centers):
        raise ValueError(
            f"n_modes is {values['n_modes']}, but centers has {len(centers)} "
            "frequencies. Leave n_modes out."
        )
    return tuple(sorted(centers, reverse=True))


def _check_directions(directions: Any) -> dict[str, Any]:
    if isinstance(directions, str):
        check_option("directions", directions, ("orthonormal", "hammersley"))
        return {}
    vectors = np.array(directions, float)
    lengths = np.linalg.norm(np.atleast_2d(vectors), axis=1, keepdims=True)
    if (
        vectors.ndim != 2
        or not vectors.size
        or not np.all(np.isfinite(lengths) & (lengths > 0))
    ):
        raise ValueError(
            "directions must be 'orthonormal', 'hammersley' or an array of shape "
            "(n_directions, n_series) whose rows are finite and not zero."
        )
    return {"directions": vectors / lengths, "n_directions": len(vectors)}


def _check_stop(values: dict[str, Any], joint: bool) -> dict[str, Any]:
    stop = values.get(
        "stop", "rilling" if joint and "n_sifts" not in values else "fixed"
    )
    check_option("stop rule", stop, stopping.RULES)
    inapplicable = ("threshold", "max_sifts") if stop == "fixed" else ("n_sifts",)
    for name in inapplicable:
        if name in values:
            raise ValueError(
                f"{name} does not apply to stop={stop!r}. 'fixed' takes n_sifts; "
                "'rilling', 'sd' and 's-number' take threshold and max_sifts."
            )
    if stop == "fixed":
        return {"stop": stop, "n_sifts": values.get("n_sifts", _N_SIFTS)}
    threshold = values.get("threshold", _THRESHOLDS[stop])
    if stop == "sd":
        threshold = check_positive("threshold", threshold)
    elif stop == "rilling":
        if np.shape(threshold) != (3,):
            raise ValueError(
                "For stop='rilling', threshold is three numbers, such as "
                f"{_THRESHOLDS[stop]}; got {threshold!r}."
            )
        threshold = tuple(check_positive("Each threshold", x) for x in threshold)
    elif joint:
        raise ValueError(
            "stop='s-number' counts zero crossings, which a multivariate signal does "
            "not have. Use 'rilling', 'sd' or 'fixed'."
        )
    else:
        threshold = check_count("threshold", threshold)
    return {
        "stop": stop,
        "threshold": threshold,
        "max_sifts": values.get("max_sifts", _MAX_SIFTS),
    }
