"""Compilation of the numba kernels."""

import logging
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
from numba.core import event
from tqdm import tqdm

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _count_lanes() -> int:
    """Return the floats in a kernel's vector: two registers of x86, or four of ARM.

    That hides the wait for each result, and leaves registers for a cubic's coefficients.
    numba keeps the machine code of each processor apart, so the width may follow it.
    """
    features = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        try:
            features = llvmlite.binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on this system
            features = ""
    return 16 if "+avx512f" in features else 8


N_LANES = _count_lanes()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, without the GIL, and keep the machine code on disk.

    Kernels cannot allocate. That spares them numba's atomic reference counts, which
    would cost more than the arithmetic on a short envelope.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache is writable
        return numba.njit(**_OPTIONS)(function)


def subkernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, which needs no wrapper for Python."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True}
    return numba.njit(**options, **_OPTIONS)(function)


class _Announcer(event.Listener):
    """Explain the pause, once, when a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, event: event.Event) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("mne_hht") and not self.announced:
            self.announced = True
            with tqdm.external_write_mode():  # on a line of its own, above any bar
                logging.getLogger("mne").info(
                    "Compiling mne-hht's kernels for this machine (once; 10 to 15 s)"
                )

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
