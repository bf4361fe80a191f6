"""Log levels and warnings, also when calls from several threads overlap."""

import ast
import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne
import pytest
from mne.utils import catch_logging

import mne_hht
from mne_hht._utils.messages import log_level, logger, quiet, verbose, warn
from tests.support.signals import as_epochs, noise


@pytest.mark.parametrize("block", [lambda: log_level("error"), quiet])
def test_overlapping_threads_leave_the_level_as_it_was(block):
    steps = threading.Barrier(2, timeout=30)

    def first_in_first_out():
        with block(), mne.use_log_level("critical"):  # as inside MNE's own functions
            steps.wait()
            steps.wait()
        steps.wait()

    with mne.use_log_level("info"), ThreadPoolExecutor(1) as pool:
        other = pool.submit(first_in_first_out)
        steps.wait()
        with block(), mne.use_log_level("critical"):
            steps.wait()
            steps.wait()
        other.result()
        assert logger.level == logging.INFO


def test_each_thread_speaks_at_its_own_level():
    @verbose
    def speak(text, *, verbose=None):
        logger.info(text)
        warn(text)

    with (
        catch_logging("info") as log,
        ThreadPoolExecutor(1) as pool,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        with log_level("error"):
            pool.submit(speak, "heard").result()
        with log_level("info"):
            pool.submit(speak, "hushed", verbose="error").result()
        assert set(log.getvalue().split()) == {"heard"}
    assert [str(item.message) for item in caught] == ["heard"]


def test_quiet_hides_the_log_and_expected_warnings_but_no_deprecation():
    with catch_logging("info") as log, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with quiet("(known)"):
            logger.info("chatter")
            mne.utils.warn("A (known) matter")
            mne.utils.warn("Another matter")
            mne.utils.warn("A (known) name will go", FutureWarning)
        logged = log.getvalue()
    assert "chatter" not in logged and "(known) matter" not in logged
    texts = [str(item.message) for item in caught]
    assert texts == ["Another matter", "A (known) name will go"]


@pytest.mark.parametrize("level", [True, False, "debug", "ERROR", 25])
def test_levels_mean_what_they_mean_in_mne(level):
    with mne.use_log_level(level):
        expected = logger.level
    with log_level(level):
        assert logger.level == expected


def test_an_unknown_level_is_refused():
    with pytest.raises(ValueError, match="Unknown verbose 'LOUD'"), log_level("loud"):
        pass


def unsafe_forms(source):
    """Yield the lines that set MNE's level, or pass it a fixed one."""
    setters = {"use_log_level", "set_log_level"}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            unsafe = node.attr in setters or (
                node.attr == "verbose" and ast.unparse(node).startswith("mne.")
            )
        elif isinstance(node, ast.ImportFrom):
            names = {alias.name for alias in node.names}
            unsafe = node.level == 0 and names & {"verbose", *setters}
        elif isinstance(node, ast.Call):
            is_ours = ast.unparse(node.func).startswith(("self.imfs.", "imfs."))
            unsafe = not is_ours and any(
                word.arg == "verbose" and isinstance(word.value, ast.Constant)
                for word in node.keywords
            )
        elif isinstance(node, ast.FunctionDef):  # the decorator reads only a keyword
            unsafe = "verbose" in map(ast.unparse, node.decorator_list) and (
                "verbose" not in [argument.arg for argument in node.args.kwonlyargs]
            )
        else:
            unsafe = False
        if unsafe:
            yield node.lineno


def test_the_package_leaves_the_log_level_to_its_own_helpers():
    examples = (
        "mne.use_log_level(1)\nmne.verbose\nf(verbose='error')\nfrom mne import verbose\n"
        "f(verbose=self.verbose)\n@verbose\ndef f(verbose): ..."
    )
    assert sorted(unsafe_forms(examples)) == [1, 2, 3, 4, 7]
    found = [
        f"{path}:{line}"
        for path in Path(mne_hht.__file__).parent.rglob("*.py")
        for line in unsafe_forms(path.read_text(encoding="utf-8"))
    ]
    assert not found, "\n".join(found)


def test_calls_from_many_threads_leave_the_level_as_it_was():
    epochs = as_epochs(noise(2, 2, 64))

    def analyse(level):
        return mne_hht.tfr_hht(mne_hht.decompose(epochs, "emd", verbose=level)[0])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(analyse, [None, "error"] * 10))
    assert logger.level == logging.WARNING  # as conftest.py sets it
