"""Run the benchmarks: ``python -m benchmarks [name ...]``, on an idle machine.

Needs ``pip install -e ".[bench]"`` and the recordings under MNE_DATA. The exit status
is 1 if a target is missed.
"""

import argparse
import importlib
import os
import platform
import re
import subprocess
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import llvmlite.binding
import mne
import psutil

from mne_hht.sift.lanes import WIDTH

NAMES = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))


def without_avx512():
    """Return the variables that keep numba, OpenBLAS and NumPy to AVX2."""
    features = llvmlite.binding.get_host_cpu_features()
    features.update({name: False for name in features if re.search("512|evex", name)})
    return {
        "NUMBA_CPU_FEATURES": features.flatten(),
        "OPENBLAS_CORETYPE": "Haswell",
        "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"any of {', '.join(NAMES)} (default: all)"
    )
    parser.add_argument(
        "--avx2", action="store_true", help="do without AVX-512, for peers too"
    )
    args = parser.parse_args()
    names = args.names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {unknown}; use {', '.join(NAMES)}")
    if args.avx2:
        command = [sys.executable, "-m", __package__, *names]
        return subprocess.run(command, env=os.environ | without_avx512()).returncode
    mne.set_log_level("error")
    warnings.filterwarnings("ignore", module="emd")
    packages = ("mne", "mne-connectivity", "numpy", "numba", "modewise", "pyemd-rs")
    print(
        f"{platform.machine()} ({llvmlite.binding.get_host_cpu_name()}), "
        f"{WIDTH} lanes, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}\n"
        + ", ".join(f"{name} {version(name)}" for name in packages)
    )
    missed = False
    for name in names:
        print(f"\n== {name}", flush=True)
        for row in importlib.import_module(f"{__package__}.bench_{name}").rows():
            print(row, flush=True)
            missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
