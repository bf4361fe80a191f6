"""A damaged file is refused, and a write that fails or is interrupted says so."""

import errno
import gc
import io
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mne_hht import decompose, find_effects, read_effects, read_imfs
from mne_hht._utils.files import UnfailingFile, atomic_write
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, mixed

READERS = {"effects": read_effects, "imfs": read_imfs}
WRITERS = ["effects", "imfs", "decompose"]


@pytest.fixture(scope="module")
def writers():
    table = pd.DataFrame({"rt": noise(12), "hand": list("lr") * 6})
    epochs = mixed(noise(12, 1, 128), 64.0, np.random.default_rng(0), 6, metadata=table)
    effects = find_effects(epochs, AB, fmin=8, fmax=16, n_permutations=50, rng=0)

    def write_text(path, overwrite=False):  # as reports and tables are written
        with atomic_write(path, overwrite) as temporary:
            temporary.write_text("x" * 100_000)

    return {
        "effects": effects.save,
        "imfs": decompose(epochs, "emd").save,
        "decompose": lambda path, **more: decompose(epochs, "emd", fname=path, **more),
        "text": write_text,
    }


@pytest.fixture(params=READERS)
def saved(request, writers, tmp_path):
    """Return a file's path, its bytes and a function that reads it."""
    writers[request.param](path := tmp_path / "x.h5")
    return path, path.read_bytes(), partial(READERS[request.param], path)


def test_a_changed_byte_is_noticed_wherever_it_is(saved):
    path, whole, read = saved
    random, size = np.random.default_rng(0), len(whole)
    # The signature, the checksums with their footer, and all between.
    places = [*range(8), *range(size - 48, size), *random.choice(size, 60)]
    for place in places:
        content = bytearray(whole)
        content[place] ^= random.integers(1, 256)
        path.write_bytes(content)
        with pytest.raises(OSError, match=r"x\.h5 is truncated or damaged"):
            read()


def test_a_changed_digit_in_the_json_is_noticed(saved):
    path, whole, read = saved
    place = re.search(rb'"sfreq", 64', whole).end() - 1
    path.write_bytes(whole[:place] + b"9" + whole[place + 1 :])
    with pytest.raises(OSError, match="fail their checksum"):
        read()


def test_lost_added_and_blanked_bytes_are_noticed(saved):
    path, whole, read = saved
    half = len(whole) // 2
    for content in (
        whole[:-1],
        whole[:-24],
        whole + b"\n",
        whole[:half] + whole[half + 1 :],
        whole[:half] + bytes(8192) + whole[half + 8192 :],
        whole[:-4096] + bytes(4096),
    ):
        path.write_bytes(content)
        with pytest.raises(OSError, match="truncated or damaged"):
            read()


def test_a_file_that_another_program_changed_opens_with_a_warning(saved):
    path, _, read = saved
    before = repr(read())
    with h5py.File(path, "r+") as file:
        file["note"] = "checked"
    with pytest.warns(RuntimeWarning, match="lost the checksums") as caught:
        assert repr(read()) == before
    assert len(caught) == 1


def test_a_lazy_reader_checks_what_it_reads_when_it_reads_it(tmp_path):
    imfs = decompose(as_epochs(noise(3, 1, 10_000)), "emd", max_imfs=3)
    imfs.save(path := tmp_path / "x.h5")
    lazy, content = read_imfs(path, preload=False), bytearray(path.read_bytes())
    series = imfs.get_data()[1, 0, 1].tobytes()
    # A chunk of zeros, with zero for its Fletcher checksum, satisfies HDF5.
    start, length = content.index(series), len(series) + 4
    content[start : start + length] = bytes(length)
    path.write_bytes(content)
    assert_array_equal(lazy[0].get_data(), imfs[0].get_data())
    with pytest.raises(OSError, match="damaged"):
        lazy[1].get_data()


@contextmanager
def files_limited_to(n_bytes):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("kind", [*WRITERS, "text"])
def test_a_failed_write_names_the_file_and_leaves_the_old_one(kind, writers, tmp_path):
    writers[kind](path := tmp_path / "x.h5")
    whole = path.read_bytes()
    message = re.escape(f"{path} could not be written ({os.strerror(errno.EFBIG)})")
    for limit in np.linspace(0, len(whole) - 1, 6, dtype=int):
        with pytest.raises(OSError, match=message) as caught, files_limited_to(limit):
            writers[kind](path, overwrite=True)
        assert caught.value.errno == errno.EFBIG
        assert path.read_bytes() == whole and list(tmp_path.iterdir()) == [path]
    gc.collect()  # HDF5 crashes when it frees a file that it could not close


def test_an_error_about_another_file_keeps_its_name(tmp_path):
    with (
        pytest.raises(FileNotFoundError, match=r"source\.fif"),
        atomic_write(tmp_path / "x.h5", False),
    ):
        (tmp_path / "source.fif").read_bytes()


def test_what_a_full_disk_refused_can_be_read_back():
    class SmallDisk(io.BytesIO):
        def write(self, content):
            if self.tell() >= 4:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: 4 - self.tell()])

    file = UnfailingFile(SmallDisk())
    for position, content in [(0, b"abc"), (3, b"def"), (1, b"B"), (7, b"h")]:
        file.seek(position)
        file.write(content)
    file.seek(0)
    assert file.read(8) == b"aBcdef\0h"
    with pytest.raises(OSError, match="No space"):
        file.raise_failure()


class CtrlCWhenFreed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


@pytest.fixture
def interrupt_at(monkeypatch):
    """Have Ctrl-C come while an object is freed, in a method of h5py."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def patch(owner, name):
        method = getattr(owner, name)

        def interrupted(*args, **kwargs):
            CtrlCWhenFreed()
            return method(*args, **kwargs)

        monkeypatch.setattr(owner, name, interrupted)

    yield patch
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    "method",
    [(h5py.File, "__init__"), (h5py.Dataset, "__init__"), (h5py.File, "close")],
)
def test_ctrl_c_ends_a_save(kind, method, writers, interrupt_at, tmp_path):
    interrupt_at(*method)
    with pytest.raises(KeyboardInterrupt):
        writers[kind](tmp_path / "x.h5")
    assert not list(tmp_path.iterdir())


def test_ctrl_c_ends_a_read_and_is_not_called_damage(saved, interrupt_at):
    interrupt_at(h5py.Dataset, "__init__")
    with pytest.raises(KeyboardInterrupt):
        saved[2]()


def test_other_threads_save_and_read_too(writers, tmp_path):
    def save_and_count(path):
        writers["imfs"](path)
        return len(read_imfs(path))

    with ThreadPoolExecutor(2) as pool:
        counts = pool.map(save_and_count, [tmp_path / "a.h5", tmp_path / "b.h5"])
        assert list(counts) == [12, 12]
