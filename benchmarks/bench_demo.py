"""``mne-hht demo`` from start to exit: the first run, which compiles, and later ones."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .harness import Limit

LATER = 15.0  # seconds that the demo may take once it is compiled
FIRST = 30.0  # seconds for the run that compiles
# What any program must load to run a kernel and draw a figure.
LIBRARIES = "import mne, numba, pandas, matplotlib.pyplot; mne.Epochs"


def run(cache, *arguments):
    """Return the time of a new Python process, and all that it printed."""
    start = time.perf_counter()
    text = subprocess.check_output(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        stderr=subprocess.STDOUT,
    )
    return time.perf_counter() - start, text


def rows():
    with tempfile.TemporaryDirectory() as cache:
        demo = ("-m", "mne_hht", "demo", "--overwrite", "-o", Path(cache) / "demo.html")
        first, text = run(cache, *demo)
        if b"Compiling" not in text:
            raise RuntimeError("The first demo did not say that it was compiling.")
        kernels = sorted(file.name.split("-")[0] for file in Path(cache).rglob("*.nbi"))
        note = f"it compiled {', '.join(kernels)}"
        yield Limit("The first mne-hht demo", first, FIRST, "s", note)
        later = min(run(cache, *demo)[0] for _ in range(2))
        imports = min(run(cache, "-c", LIBRARIES)[0] for _ in range(2))
    note = f"importing the libraries alone takes {imports:.1f} s"
    yield Limit("A later mne-hht demo, all cores", later, LATER, "s", note)
