"""Compilation, import and Ctrl-C, each in a new process."""

import os
import signal
import subprocess
import sys
import tempfile
import time

from .harness import Limit

FIRST_CALL = """
import time, mne, numpy as np
epochs = mne.EpochsArray(np.random.rand(2, 2, 100), mne.create_info(2, 100.0, "eeg"))
import mne.time_frequency.tfr  # MNE's own share of the start-up ends here
start = time.perf_counter()
import mne_hht
{call}
print(time.perf_counter() - start)
"""
LONG_JOB = """
import signal, mne, mne_hht, numpy as np
signal.signal(signal.SIGINT, signal.default_int_handler)  # off in a background job
mne.set_log_level("error")
mne_hht.decompose_array(np.random.rand(2, 100), {method!r})
data = np.random.rand(*{shape})
print("ready", flush=True)
mne_hht.decompose_array(data, {method!r}, n_jobs=2)
"""


def first_call(call, cache):
    command = [sys.executable, "-c", FIRST_CALL.format(call=call)]
    env = os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(
        subprocess.check_output(command, env=env, stderr=subprocess.DEVNULL).split()[-1]
    )


def time_to_exit(method, shape):
    command = [sys.executable, "-c", LONG_JOB.format(method=method, shape=shape)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        start = time.perf_counter()
        if b"KeyboardInterrupt" not in process.communicate()[1]:
            raise RuntimeError("The job ended before it could be interrupted.")
    return time.perf_counter() - start


def rows():
    both = "mne_hht.decompose(epochs); mne_hht.tfr_hht(epochs)"
    with tempfile.TemporaryDirectory() as cache:
        work = "Import and first MEMD, EMD and spectrum"
        yield Limit(f"{work} on a new machine", first_call(both, cache), 20, "s")
        later = min(first_call(both, cache) for _ in range(3))
        yield Limit(f"{work} in a later process, beyond MNE's import", later, 1, "s")
    for method, shape in (
        ("memd", (64, 300_000)),
        ("memd", (300, 100, 1000)),
        ("emd", (64, 300_000)),
        ("ceemdan", (4, 100_000)),
    ):
        work = f"From Ctrl-C to the end of the process, {method} of {shape}"
        yield Limit(work, time_to_exit(method, shape), 1, "s")
